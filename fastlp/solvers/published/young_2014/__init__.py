"""Young (2014): nearly linear-time packing and covering."""
