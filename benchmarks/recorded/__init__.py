"""Studies of rounded and censored series. Run each as python -m benchmarks.recorded.NAME."""
