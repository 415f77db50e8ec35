"""`minimize`, `Optimizer` and what they share."""
