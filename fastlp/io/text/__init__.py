"""Bytes to text, text to words and numbers, and files that are written whole or not at all."""
