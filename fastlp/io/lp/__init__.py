"""LP model files, and the set-cover files of OR-Library."""
