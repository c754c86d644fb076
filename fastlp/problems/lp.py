"""Positive linear programs: packing, covering and mixed."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from fastlp.core.arrays import Flags, Floats, Ints
from fastlp.core.errors import InputError
from fastlp.core.names import Names, made_distinct
from fastlp.limits import noise_beside
from fastlp.problems.checks import require_named, require_usable, vector
from fastlp.problems.graph import Graph
from fastlp.problems.postsolve import Point, PostsolveStack
from fastlp.problems.sparse import Sparse, simplified, stacked

if TYPE_CHECKING:
    from fastlp.problems.slack_columns import Folded

Goal = Literal["min", "max", "feasible", "load"]


@dataclass(frozen=True, eq=False)
class GraphSource:
    """The graph and the graph problem that an LP was built from, so that the checker can state it afresh."""

    graph: Graph
    problem: str


def _no_rows() -> Ints:
    return np.empty(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Rewriting:
    """What was done to a model's rows to make it positive, so that figures can be given in the user's terms."""

    flipped_rows: Ints = field(default_factory=_no_rows)
    # Rows that were added to stand for lower bounds.
    bound_rows: Ints = field(default_factory=_no_rows)
    # Rows whose minimum was 0 or less, and so could never bind.
    idle_rows: Ints = field(default_factory=_no_rows)
    idle_minimums: Floats = field(default_factory=lambda: np.empty(0))
    folded: "Folded | None" = None

    def push_onto(self, stack: PostsolveStack) -> None:
        """The way back from the flipped rows and the folded columns."""
        if (folded := self.folded) is not None:
            stack.push(lambda point: replace(point, x=folded.completed(point.x)))
        if len(self.flipped_rows):
            stack.push(self._flipped_back)

    def _flipped_back(self, point: Point) -> Point:
        rows = self.flipped_rows
        cover, pack = point.cover.copy(), point.pack.copy()
        cover[rows], pack[rows] = point.pack[rows], point.cover[rows]
        return replace(point, cover=cover, pack=pack)


class RowKinds:
    """Which kinds of row a model has."""

    demand: Floats
    capacity: Floats

    @property
    def covers(self) -> bool:
        return bool(self.demand.any())

    @property
    def packs(self) -> bool:
        return bool(np.isfinite(self.capacity).any())

    @property
    def mixed(self) -> bool:
        return self.covers and self.packs


@dataclass(frozen=True, eq=False, kw_only=True)
class PositiveLP(RowKinds):
    """demand <= matrix @ x <= capacity and 0 <= x <= upper, with no negative number but the constant.

    A row with demand 0 does not cover, and one with infinite capacity does not pack. The user's objective
    is cost @ x + constant, or minus that when `negated`. `named_sets` marks a model that was written as sets, and
    `integer` the variables that its file marked as whole.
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
    named_sets: bool = False
    integer: Flags | None = None
    graph: GraphSource | None = None
    rewriting: Rewriting = field(default_factory=Rewriting)
    notes: tuple[str, ...] = ()
    options: dict[str, object] = field(default_factory=dict)

    def __post_init__(self) -> None:
        matrix, rows, columns = self.matrix, self.rows, self.columns
        matrix.validate()
        if (len(rows), len(columns)) != (matrix.height, matrix.width):
            raise InputError("the numbers of names do not match the matrix")
        if self.goal not in ("min", "max", "feasible", "load"):
            raise InputError(f"unknown goal '{self.goal}'")
        require_named(self.demand, rows, "minimum of row")
        require_named(self.capacity, rows, "maximum of row", infinite=True)
        require_named(self.cost, columns, "objective coefficient of")
        require_named(self.upper, columns, "upper bound of", infinite=True)
        require_usable(np.array([abs(self.constant)], dtype=float), lambda _: "the objective's constant")
        if matrix.values is not None:
            require_usable(matrix.values, lambda entry: describe_entry(matrix, rows, columns, entry))
            object.__setattr__(self, "matrix", simplified(matrix))

    @property
    def integer_markers(self) -> int:
        return 0 if self.integer is None else int(self.integer.sum())

    @property
    def nonzeros(self) -> int:
        return self.matrix.nonzeros

    def stated_minimums(self) -> Floats:
        """Each row's minimum as it was written, or minus infinity for a row that has only a maximum."""
        minimums = np.where((self.demand == 0) & np.isfinite(self.capacity), -np.inf, self.demand)
        idle = self.demand[self.rewriting.idle_rows] == 0
        minimums[self.rewriting.idle_rows[idle]] = self.rewriting.idle_minimums[idle]
        return minimums

    def noise_at(self, objective: float) -> float:
        """The absolute part of the gap. Where a maximum earns nothing, it goes by the least that could be earned."""
        noise = noise_beside(objective, self.constant)
        earns_nothing = self.goal == "max" and objective == self.constant
        return max(noise, 1e-9 * self._least_worth) if earns_nothing else noise

    @cached_property
    def _least_worth(self) -> float:
        """No number in the model makes any variable worth less than this, unless it is 0."""

        def least(*arrays: Floats) -> float:
            return min(float(array[array > 0].min(initial=np.inf)) for array in arrays)

        steepest = 1.0 if self.matrix.values is None else float(self.matrix.values.max())
        worth = least(self.cost) * min(least(self.demand, self.capacity) / steepest, least(self.upper))
        return worth if worth < np.inf else 0.0

    def with_goal(self, goal: Goal) -> "PositiveLP":
        """The same rows with the objective dropped, to find a feasible point or the least load."""
        return replace(self, goal=goal, cost=np.zeros_like(self.cost), constant=0.0, negated=False)


def describe_entry(matrix: Sparse, rows: Names, columns: Names, entry: int) -> str:
    return f"the entry in row '{rows[matrix.row_of(entry)]}', column '{columns[matrix.indices[entry]]}'"


def bare_lp(
    matrix: Sparse,
    *,
    pack: bool = False,
    cost: ArrayLike | None = None,
    rhs: ArrayLike | None = None,
    upper: ArrayLike | None = None,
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


def with_count(lp: PositiveLP, most: int) -> PositiveLP:
    """The LP with one more row, which limits the sum of its variables."""
    width = lp.matrix.width
    return with_packing(lp, Sparse(np.array([0, width]), np.arange(width, dtype=np.int32), None, width), [most])


def with_packing(lp: PositiveLP, packing: Sparse, rhs: ArrayLike | None = None) -> PositiveLP:
    """The LP with the rows packing @ x <= rhs added, named P1, P2 and so on."""
    if packing.width != lp.matrix.width:
        raise InputError(f"the packing matrix has {packing.width:,} columns, the model {lp.matrix.width:,}")
    first = lp.matrix.height

    def labels(positions: Ints) -> list[str]:
        return [str(at + 1) if at < first else f"P{at - first + 1}" for at in positions.tolist()]

    added = [] if lp.rows.numbered else [f"P{row + 1}" for row in range(packing.height)]
    return replace(
        lp,
        matrix=stacked([lp.matrix, packing]),
        demand=np.concatenate([lp.demand, np.zeros(packing.height)]),
        capacity=np.concatenate([lp.capacity, vector(rhs, packing.height, "the packing right-hand side")]),
        rows=Names(first + packing.height, labels if lp.rows.numbered else made_distinct([*lp.rows, *added])),
    )
