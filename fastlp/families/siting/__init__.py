"""cflp, k-center and max-cover."""
