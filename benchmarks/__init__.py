"""Speed and memory comparisons; run them with ``python -m benchmarks``."""
