"""System identification: `identify`, the `Model` that it returns, and the exports and plots."""
