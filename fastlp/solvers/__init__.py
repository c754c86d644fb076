"""Algorithms. They take a problem and limits, and never print or read files."""
