"""Speed beside peers, measured in one run. `python -m benchmarks` runs every part."""
