"""The simplex method, begun from a first-order point. docs/how-it-works/simplex.md gives the method."""
