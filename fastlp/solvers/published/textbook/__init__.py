"""Greedy and rounding, as lecture notes give them."""
