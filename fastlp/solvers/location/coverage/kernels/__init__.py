"""The inner loops of k-center and max-cover."""

# The thread library must be set up before any kernel loads it.
import fastlp.kernels  # noqa: F401
