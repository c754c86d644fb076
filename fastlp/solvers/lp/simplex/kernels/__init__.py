"""Compiled loops of the simplex method."""

# The thread library must be set up before any kernel loads it.
import fastlp.kernels  # noqa: F401
