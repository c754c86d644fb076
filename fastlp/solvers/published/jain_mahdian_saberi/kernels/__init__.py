"""Compiled loops of the dual ascents."""

# The thread library must be set up before any kernel loads it.
import fastlp.kernels  # noqa: F401
