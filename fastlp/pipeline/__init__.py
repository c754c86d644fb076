"""From a request to a checked result: one run, a sweep, a batch, and the check of a stored result."""
