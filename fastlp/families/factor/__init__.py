"""factor-lp."""
