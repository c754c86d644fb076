"""The Lagrangian bound that every choice of sites shares, with or without capacities."""
