"""Measurements of speed, size and error rates. Run each as `python -m benchmarks.<name>`."""
