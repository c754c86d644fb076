"""The papers' algorithms, a folder to a paper."""
