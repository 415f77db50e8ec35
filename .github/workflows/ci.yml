name: CI

on:
  push:
    branches: ["**"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  # The linters and every test, with hil_tests/ on the emulated RP2040.
  emulator:
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 30
    steps:
      - run: apt-get update && apt-get install --yes --no-install-recommends ca-certificates git make
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: .ci/run
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: junit-emulator
          path: build/junit.xml

  # Linux, macOS and Windows: each builds its wheel, and tests it against the emulated RP2040.
  systems:
    uses: ./.github/workflows/wheels.yml

  workflows:
    runs-on: ubuntu-latest
    timeout-minutes: 5
    steps:
      - uses: actions/checkout@v4
      - uses: docker://rhysd/actionlint:1.7.12

  # hil_tests/ on each board of a self-hosted runner with the label "boards". The repository
  # variable BOARD_PORTS lists them, as in ["id:e6614c311b1d8d2f", "/dev/ttyUSB0"]. Pull requests
  # are left out, since they would run a stranger's code on that machine.
  boards:
    if: vars.BOARD_PORTS != '' && github.event_name != 'pull_request'
    needs: emulator
    runs-on: [self-hosted, boards]
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        port: ${{ fromJSON(vars.BOARD_PORTS || '[""]') }}
    concurrency: board-${{ matrix.port }}
    steps:
      - uses: actions/checkout@v4
      - run: make hil
        env:
          PORT: ${{ matrix.port }}
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: junit-board-${{ strategy.job-index }}
          path: build/hil-junit.xml
