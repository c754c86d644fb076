"""Frozen, validated problems that carry the user's names. No algorithms live here."""
