"""set-cover and vertex-cover."""
