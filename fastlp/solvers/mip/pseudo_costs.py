"""What splitting each variable has added to the bound, for each unit that it moved (Benichou et al., 1971)."""

from typing import NamedTuple

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.solvers.mip.model import WholeModel
from fastlp.solvers.tree import Bound, Box


class _Split(NamedTuple):
    """It holds on to the parent's vector, by whose identity a child finds it."""

    vector: Floats
    value: float
    variable: int
    at: int
    point: float


class PseudoCosts:
    """Until a variable has a history, it goes by its `stakes`: its cost, and the rows that it is in."""

    def __init__(self, model: WholeModel) -> None:
        costs = np.abs(model.cost) + 1e-3 * np.abs(model.cost).max(initial=0.0) + 1e-100
        self.stakes: Floats = np.sqrt(costs * (1 + model.matrix.column_lengths))
        # For the lower side and for the upper: the sums of the gains, and their numbers.
        self._gains = np.zeros((2, len(costs)))
        self._counts = np.zeros((2, len(costs)))
        # For each side, all the gains and the stakes that they came from.
        self._totals = np.full((2, 2), 1e-100)
        self._splits: dict[int, _Split] = {}

    def note_split(self, found: Bound, variable: int, at: int) -> None:
        self._splits[id(found.vector)] = _Split(found.vector, found.value, variable, at, found.point[variable])

    def note_child(self, start: Floats, box: Box, value: float) -> None:
        if (split := self._splits.get(id(start))) is None:
            return
        side = int(box.lower[split.variable] > split.at)
        moved = abs(split.at + side - split.point)
        if moved > 1e-6:
            gain = max(value - split.value, 0.0) / moved
            self._gains[side, split.variable] += gain
            self._counts[side, split.variable] += 1
            self._totals[side] += (gain, self.stakes[split.variable])

    def most_promising(self, variables: Ints, parts: Floats) -> int:
        """Its place in the list. `parts` are the variables' fractional parts."""
        guesses = (self._totals[:, :1] / self._totals[:, 1:]) * self.stakes[variables]
        rates = (self._gains[:, variables] + 0.5 * guesses) / (self._counts[:, variables] + 0.5)
        gains = rates * np.array([parts, 1 - parts])
        return int(np.argmax(np.sqrt(gains + 1e-6 * gains.max()).prod(axis=0)))
