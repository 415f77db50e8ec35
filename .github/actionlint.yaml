self-hosted-runner:
  labels: [boards]
