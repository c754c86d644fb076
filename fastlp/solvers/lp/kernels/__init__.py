"""Compiled loops of the LP methods."""

# The thread library must be set up before any kernel loads it.
import fastlp.kernels  # noqa: F401
