"""Positive linear programs: packing, covering and mixed."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from fastlp.arrays import Floats
from fastlp.errors import InputError
from fastlp.names import Names, made_distinct
from fastlp.problems.checks import require_usable, require_vector, vector
from fastlp.problems.sparse import Sparse, selector, simplified, stacked

Goal = Literal["min", "max", "feasible", "load"]


@dataclass(frozen=True, eq=False, kw_only=True)
class PositiveLP:
    """demand <= matrix @ x <= capacity and 0 <= x <= upper, with no negative number anywhere.

    A row with demand 0 does not cover, and one with infinite capacity does not pack. The user's objective
    is cost @ x + constant, or minus that when `negated`.
    """

    matrix: Sparse
    demand: Floats
    capacity: Floats
    cost: Floats
    upper: Floats
    goal: Goal
    rows: Names
    columns: Names
    constant: float = 0.0
    negated: bool = False
    notes: tuple[str, ...] = ()
    options: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        matrix, rows, columns = self.matrix, self.rows, self.columns
        matrix.validate()
        if (len(rows), len(columns)) != (matrix.height, matrix.width):
            raise InputError("the numbers of names do not match the matrix")
        if self.goal not in ("min", "max", "feasible", "load"):
            raise InputError(f"unknown goal '{self.goal}'")
        for array, names, what, infinite in (
            (self.demand, rows, "minimum of row", False),
            (self.capacity, rows, "maximum of row", True),
            (self.cost, columns, "objective coefficient of", False),
            (self.upper, columns, "upper bound of", True),
        ):
            require_vector(array, len(names), f"the {what} each")
            require_usable(array, lambda at, w=what, n=names: f"the {w} '{n[at]}'", infinite=infinite)  # type: ignore[misc]
        require_usable(np.array([self.constant], dtype=float), lambda _: "the objective's constant")
        if matrix.values is not None:
            require_usable(matrix.values, lambda entry: describe_entry(matrix, rows, columns, entry))
            object.__setattr__(self, "matrix", simplified(matrix))

    @property
    def covers(self) -> bool:
        return bool(self.demand.any())

    @property
    def packs(self) -> bool:
        return bool(np.isfinite(self.capacity).any())

    @property
    def mixed(self) -> bool:
        return self.covers and self.packs

    def with_goal(self, goal: Goal) -> "PositiveLP":
        """The same rows with the objective dropped, to find a feasible point or the least load."""
        return replace(self, goal=goal, cost=np.zeros_like(self.cost), constant=0.0, negated=False)


def describe_entry(matrix: Sparse, rows: Names, columns: Names, entry: int) -> str:
    return f"the entry in row '{rows[matrix.row_of(entry)]}', column '{columns[matrix.indices[entry]]}'"


def bare_lp(
    matrix: Sparse,
    *,
    pack: bool = False,
    cost: Any = None,
    rhs: Any = None,
    upper: Any = None,
    rows: Names | None = None,
    columns: Names | None = None,
) -> PositiveLP:
    """min cost @ x with matrix @ x >= rhs, or with `pack`, max cost @ x with matrix @ x <= rhs."""
    sides = vector(rhs, matrix.height, "the right-hand side")
    return PositiveLP(
        matrix=matrix,
        demand=np.zeros(matrix.height) if pack else sides,
        capacity=sides if pack else np.full(matrix.height, np.inf),
        cost=vector(cost, matrix.width, "the cost vector"),
        upper=vector(upper, matrix.width, "the vector of upper bounds", np.inf),
        goal="max" if pack else "min",
        rows=rows or Names(matrix.height),
        columns=columns or Names(matrix.width),
    )


def with_packing(lp: PositiveLP, packing: Sparse, rhs: Any = None) -> PositiveLP:
    """The LP with the rows packing @ x <= rhs added, named P1, P2 and so on."""
    if packing.width != lp.matrix.width:
        raise InputError(f"the packing matrix has {packing.width:,} columns, the model {lp.matrix.width:,}")
    first = lp.matrix.height

    def labels(positions: Any) -> list[str]:
        return [str(at + 1) if at < first else f"P{at - first + 1}" for at in positions.tolist()]

    added = [] if lp.rows.numbered else [f"P{row + 1}" for row in range(packing.height)]
    return replace(
        lp,
        matrix=stacked([lp.matrix, packing]),
        demand=np.concatenate([lp.demand, np.zeros(packing.height)]),
        capacity=np.concatenate([lp.capacity, vector(rhs, packing.height, "the packing right-hand side")]),
        rows=Names(first + packing.height, labels if lp.rows.numbered else made_distinct([*lp.rows, *added])),
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class GeneralLP:
    """Any linear program, as model files hold it."""

    matrix: Sparse
    row_min: Floats
    row_max: Floats
    cost: Floats
    lower: Floats
    upper: Floats
    maximize: bool
    rows: Names
    columns: Names
    constant: float = 0.0
    integer: Any = None


def as_general(lp: PositiveLP) -> GeneralLP:
    sign = -1.0 if lp.negated else 1.0
    free = (lp.demand == 0) & np.isfinite(lp.capacity)
    return GeneralLP(
        matrix=lp.matrix,
        row_min=np.where(free, -np.inf, lp.demand),
        row_max=lp.capacity,
        cost=sign * lp.cost,
        lower=np.zeros(lp.matrix.width),
        upper=lp.upper,
        maximize=(lp.goal == "max") != lp.negated,
        rows=lp.rows,
        columns=lp.columns,
        constant=sign * lp.constant,
    )


def as_positive(lp: GeneralLP) -> PositiveLP:
    """Flip rows and objectives that are all non-positive, and refuse whatever stays negative."""
    matrix, row_min, row_max = _flip_rows(lp)
    negated = bool(lp.cost.min(initial=0) < 0 and lp.cost.max(initial=0) <= 0)
    sign = -1.0 if negated else 1.0
    notes = []
    if lp.integer is not None and lp.integer.any():
        notes.append(f"Integer markers on {int(lp.integer.sum()):,} variables are relaxed: this is the LP.")
    try:
        require_usable(lp.lower, lambda at: f"the lower bound of '{lp.columns[at]}'")
        bounded, rows = np.flatnonzero(lp.lower), lp.rows
        if len(bounded):
            matrix = stacked([matrix, selector(bounded, matrix.width)])
            added = [f"lower bound of {name}" for name in lp.columns.take(bounded)]
            rows = Names.of(made_distinct([*rows, *added]))
        return PositiveLP(
            matrix=matrix,
            demand=np.concatenate([np.maximum(row_min, 0), lp.lower[bounded]]),
            capacity=np.concatenate([row_max + 0.0, np.full(len(bounded), np.inf)]),
            cost=sign * lp.cost + 0.0,
            upper=lp.upper,
            goal="max" if lp.maximize != negated else "min",
            rows=rows,
            columns=lp.columns,
            constant=sign * lp.constant + 0.0,
            negated=negated,
            notes=tuple(notes),
        )
    except InputError as error:
        if "is negative" not in error.cause:
            raise
        raise InputError(f"not a positive LP: {error.cause}") from None


def settled(lp: PositiveLP) -> PositiveLP:
    """A model with both kinds of row and no objective asks whether they can all hold."""
    return lp.with_goal("feasible") if lp.mixed and not lp.cost.any() and not lp.constant else lp


def _flip_rows(lp: GeneralLP) -> tuple[Sparse, Floats, Floats]:
    matrix = lp.matrix
    if matrix.values is None or not matrix.values.min(initial=0) < 0:
        return matrix, lp.row_min, lp.row_max
    rising = np.diff(np.concatenate([[0], np.cumsum(matrix.values > 0)])[matrix.starts])
    falling = np.diff(np.concatenate([[0], np.cumsum(matrix.values < 0)])[matrix.starts])
    flip = (rising == 0) & (falling > 0)
    values = np.where(np.repeat(flip, matrix.lengths), -matrix.values, matrix.values)
    return (
        replace(matrix, values=values),
        np.where(flip, -lp.row_max, lp.row_min),
        np.where(flip, -lp.row_min, lp.row_max),
    )
