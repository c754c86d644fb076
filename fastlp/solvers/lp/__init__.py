"""Packing, covering and mixed linear programs."""
