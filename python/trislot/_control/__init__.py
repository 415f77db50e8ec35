"""From a model to a controller: test signals, PID tuning, and the exports."""
