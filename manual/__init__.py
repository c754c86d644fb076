"""Writes the manual's two reference pages from the code."""
