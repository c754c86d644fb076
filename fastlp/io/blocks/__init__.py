"""A folder of column blocks. docs/formats.md describes it."""
