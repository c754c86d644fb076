"""The cheapest plan: ufl, k-median, and their LPs and published methods."""
