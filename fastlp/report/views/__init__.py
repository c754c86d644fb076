"""How each family's results are shown and tabulated."""
