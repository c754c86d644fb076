"""The inner loops of cflp."""

# The thread library must be set up before any kernel loads it.
import fastlp.kernels  # noqa: F401
