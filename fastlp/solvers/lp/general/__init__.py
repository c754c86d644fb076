"""Models that are not positive as they are written."""
