"""The choice of sites."""
