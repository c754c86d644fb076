"""Young (2000): k-medians, facility location, and the Chernoff-Wald bound."""
