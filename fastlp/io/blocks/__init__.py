"""A folder of column blocks. docs/reference/formats.md describes it."""
