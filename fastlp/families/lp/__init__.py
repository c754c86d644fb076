"""pack-cover."""
