"""Positive LPs as people write them. Each file is one rewrite, with its way back."""
