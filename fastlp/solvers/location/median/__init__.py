"""Facility location and k-median, whole and fractional."""
