"""Set cover and vertex cover."""
