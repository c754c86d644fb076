"""Check a result against its question. Nothing here imports a solver, a kernel or a model builder."""
