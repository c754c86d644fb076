"""An optimal basis by name, which travels with its solution in memory so that a later solve can begin from it."""

from dataclasses import dataclass

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.core.names import Names, Vector
from fastlp.limits import Limits
from fastlp.problems.general import GeneralLP
from fastlp.solvers.lp.simplex.forms import AT_LOWER, BASIC, Basis


@dataclass(frozen=True)
class NamedBasis:
    basis: Basis
    columns: Names
    rows: Names

    def on(self, lp: GeneralLP) -> Basis:
        """New columns are at their lower bounds, and new rows are slack. What is gone leaves too few or too many."""
        return Basis(
            _matched(self.basis.columns, self.columns, lp.columns, AT_LOWER),
            _matched(self.basis.rows, self.rows, lp.rows, BASIC),
        )


def _matched(status: Ints, old: Names, new: Names, otherwise: int) -> Ints:
    if new.begin_with(old):
        return np.append(status, np.full(len(new) - len(old), otherwise))
    places = np.fromiter((old.positions.get(name, -1) for name in new), np.int64, len(new))
    return np.append(status, otherwise)[places]


class BasicSolution(Vector):
    """A vertex that knows its basis."""

    def __init__(self, names: Names, array: Floats, basis: NamedBasis) -> None:
        super().__init__(names, array)
        self.basis = basis


def solution_with(names: Names, x: Floats, basis: NamedBasis | None) -> Vector:
    return Vector(names, x) if basis is None else BasicSolution(names, x, basis)


def earlier_basis(limits: Limits) -> NamedBasis | None:
    return limits.start.x.basis if limits.start is not None and isinstance(limits.start.x, BasicSolution) else None
