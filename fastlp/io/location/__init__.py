"""Location problems from tables, OR-Library, UflLib and TSPLIB."""
