"""Positive models in whole numbers."""
