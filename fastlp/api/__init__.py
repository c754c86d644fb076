"""The public functions: each builds a problem, runs a solver, and checks the result before returning it."""
