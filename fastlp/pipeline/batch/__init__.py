"""Many instances at once: which are finished, and where the rest run."""
