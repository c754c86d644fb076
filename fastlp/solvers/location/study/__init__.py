"""locate: the choice of an engine, the account of a plan, and the explanation of a brief that has none."""
