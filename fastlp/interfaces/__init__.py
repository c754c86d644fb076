"""Ways in for programs that were written for other solvers."""
