"""The simplex method, begun from a first-order point. docs/simplex.md gives the method."""
