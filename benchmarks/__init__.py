"""Speed, memory and quality, as ratios measured in one run. Start with `python -m benchmarks --help`."""
