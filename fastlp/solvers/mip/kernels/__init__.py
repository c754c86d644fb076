"""The inner loops of the search in whole numbers."""

# The thread library must be set up before any kernel loads it.
import fastlp.kernels  # noqa: F401
