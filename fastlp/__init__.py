"""Fast packing, covering and location solvers that prove how good each answer is."""

__version__ = "1.0.0"
