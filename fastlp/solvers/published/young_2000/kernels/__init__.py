"""Compiled loops of the Lagrangian algorithms."""

# The thread library must be set up before any kernel loads it.
import fastlp.kernels  # noqa: F401
