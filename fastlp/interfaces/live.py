"""An LP that changes between solves, for column generation and online use."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fastlp.api.lp import pack_cover
from fastlp.api.results import Result
from fastlp.api.signatures import CONTROLS, offering
from fastlp.core.arrays import Flags, Floats, offsets
from fastlp.core.errors import CheckError, InputError, UsageError, require_choice
from fastlp.core.names import Names
from fastlp.problems.general import as_general, as_positive
from fastlp.problems.lp import PositiveLP
from fastlp.problems.sparse import Sparse
from fastlp.result import Status
from fastlp.verify.lp import multipliers
from fastlp.verify.prices import price_fault

Terms = Mapping[str, float]


class _Lines:
    """The rows or the columns: each one's place by its name, and its numbers by theirs."""

    def __init__(self, kind: str, *numbers: str) -> None:
        self.kind = kind
        self.places: dict[str, int] = {}
        self._numbers = {number: np.empty(16) for number in numbers}

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, number: str) -> Floats:
        return self._numbers[number][: len(self)].copy()

    def names(self) -> Names:
        return Names(len(self), list(self.places))

    def place(self, name: str) -> int:
        if name not in self.places:
            raise InputError(f"there is no {self.kind} {name!r}")
        return self.places[name]

    def add(self, name: str, **numbers: float) -> int:
        if not isinstance(name, str) or name in self.places:
            raise InputError(f"the name {name!r} is taken, or is not text")
        _require_usable(name, numbers)
        place = self.places[name] = len(self)
        for number, values in self._numbers.items():
            if place == len(values):
                values = self._numbers[number] = np.resize(values, 2 * place + 16)
            values[place] = numbers[number]
        return place

    def change(self, name: str, **numbers: float | None) -> None:
        place = self.place(name)
        given = {number: value for number, value in numbers.items() if value is not None}
        _require_usable(name, given)
        for number, value in given.items():
            self._numbers[number][place] = value

    def kept_without(self, names: Iterable[str]) -> Flags:
        kept = np.ones(len(self), dtype=bool)
        kept[[self.place(name) for name in names]] = False
        return kept

    def keep(self, kept: Flags) -> None:
        self._numbers = {number: self[number][kept] for number in self._numbers}
        left = [name for name, stays in zip(self.places, kept.tolist(), strict=True) if stays]
        self.places = dict(zip(left, range(len(left)), strict=True))


def _require_usable(name: str, numbers: Mapping[str, float]) -> None:
    if not all(value >= 0 and (value < math.inf or number in ("max", "upper")) for number, value in numbers.items()):
        raise InputError(f"'{name}' has a number that is negative or not finite")


class LiveLP:
    """A positive LP whose rows and columns come, change and go. Each solve begins from the last basis.

    A call that is refused changes nothing.

    Args:
        goal: "min" or "max".
    """

    def __init__(self, goal: str = "min") -> None:
        require_choice("the goal", goal, ("min", "max"))
        self._maximises = goal == "max"
        self._rows = _Lines("row", "min", "max")
        self._columns = _Lines("column", "cost", "lower", "upper")
        self._matrix = Sparse(np.zeros(1, dtype=np.int64), np.empty(0, dtype=np.int32), np.empty(0), 0)
        # The row, the column and the value of each entry that is not in the matrix yet.
        self._added: list[tuple[int, int, float]] = []
        self.result: Result | None = None
        self._solved: PositiveLP | None = None
        self._start: Result | None = None

    def add_row(self, name: str, terms: Terms | None = None, *, min: float = 0.0, max: float = math.inf) -> None:
        """Add min <= terms @ x <= max, over columns that exist.

        Args:
            name: One that no other row has.
            terms: The coefficient of each column, by its name.
            min: The least that the row may get.
            max: The most that it may get.
        """
        entries = _entries(name, terms or {}, self._columns)
        row = self._rows.add(name, min=min, max=max)
        self._added += [(row, column, value) for column, value in sorted(entries)]

    def add_column(
        self, name: str, terms: Terms | None = None, *, cost: float = 1.0, lower: float = 0.0, upper: float = math.inf
    ) -> None:
        """Add a variable, with its entries in rows that exist.

        Args:
            name: One that no other column has.
            terms: Its coefficient in each row, by the row's name.
            cost: Its coefficient in the objective.
            lower: Its lower bound.
            upper: Its upper bound.
        """
        entries = _entries(name, terms or {}, self._rows)
        column = self._columns.add(name, cost=cost, lower=lower, upper=upper)
        self._added += [(row, column, value) for row, value in entries]

    def change_row(self, name: str, *, min: float | None = None, max: float | None = None) -> None:
        """Change a row's sides. One that is not given stays.

        Args:
            name: The row's.
            min: The least that it may get.
            max: The most that it may get.
        """
        self._rows.change(name, min=min, max=max)

    def change_column(
        self, name: str, *, cost: float | None = None, lower: float | None = None, upper: float | None = None
    ) -> None:
        """Change a variable's cost or bounds. What is not given stays.

        Args:
            name: The column's.
            cost: Its coefficient in the objective.
            lower: Its lower bound.
            upper: Its upper bound.
        """
        self._columns.change(name, cost=cost, lower=lower, upper=upper)

    def delete_rows(self, *names: str) -> None:
        """Delete rows. Many in one call take no longer than one.

        Args:
            names: Theirs.
        """
        kept = self._rows.kept_without(names)
        self._matrix = self._whole_matrix().keep_rows(kept)
        self._rows.keep(kept)

    def delete_columns(self, *names: str) -> None:
        """Delete variables. Many in one call take no longer than one.

        Args:
            names: Theirs.
        """
        kept = self._columns.kept_without(names)
        matrix = self._whole_matrix()
        matrix = matrix.keep_entries(kept[matrix.indices])
        self._matrix = replace(matrix, indices=offsets(kept).astype(np.int32)[matrix.indices], width=int(kept.sum()))
        self._columns.keep(kept)

    def _whole_matrix(self) -> Sparse:
        """A new entry is in a new row or a new column, and so belongs at the end of its row."""
        matrix = self._matrix
        starts = np.append(matrix.starts, np.full(len(self._rows) - matrix.height, matrix.nonzeros))
        indices, values = matrix.indices, matrix.entry_values()
        if self._added:
            added = np.array(self._added)
            added = added[np.argsort(added[:, 0], kind="stable")]
            rows = added[:, 0].astype(np.int64)
            indices = np.insert(indices, starts[rows + 1], added[:, 1])
            values = np.insert(values, starts[rows + 1], added[:, 2])
            starts += offsets(np.bincount(rows, minlength=len(self._rows)))
        self._matrix = Sparse(starts, indices, values, len(self._columns))
        self._added = []
        return self._matrix

    @property
    def problem(self) -> PositiveLP:
        """The model as it stands, for `verify` and `write`. A lower bound is a row of it."""
        lp = PositiveLP(
            matrix=self._whole_matrix(),
            demand=self._rows["min"],
            capacity=self._rows["max"],
            cost=self._columns["cost"],
            upper=self._columns["upper"],
            goal="max" if self._maximises else "min",
            rows=self._rows.names(),
            columns=self._columns.names(),
        )
        lower = self._columns["lower"]
        return as_positive(replace(as_general(lp), lower=lower), folding=False) if lower.any() else lp

    @property
    def prices(self) -> dict[str, float]:
        """In the model that was last solved, the objective's change for one more unit of each row's side.

        A row that has been added since has a price of 0.
        """
        if self.result is None or self._solved is None:
            return dict.fromkeys(self._rows.places, 0.0)
        lp, result = self._solved, self.result
        if result.status != Status.SOLVED or result.options.get("whole"):
            raise UsageError("only an LP that was solved has prices")
        cover, pack = multipliers(lp, result)
        shadow = (pack - cover if self._maximises else cover - pack) + 0.0
        if fault := price_fault(as_general(lp), result.x, shadow, result.eps):
            raise CheckError(f"these prices failed their check: {fault}; solve with no eps for exact ones")
        found = dict(zip(lp.rows, shadow.tolist(), strict=True))
        return {name: found.get(name, 0.0) for name in self._rows.places}

    @offering(CONTROLS)
    def solve(self, eps: float | None = None, *, whole: bool = False, **controls: Any) -> Result:
        """Solve the model as it stands, beginning from the last answer.

        Args:
            eps: The gap to prove, as a fraction. With none, it finds a vertex.
            whole: Find the best whole point instead.
        """
        controls.setdefault("start", self._start)
        gap = eps if eps is not None else 0.0 if whole else 1e-9
        problem = self.problem
        self.result = pack_cover(problem, eps=gap, whole=whole, vertex=eps is None and not whole, **controls)
        self._solved = problem
        # A change that made the model infeasible is often taken back, and the basis from before it then serves.
        if self.result.solution and not (whole and self._start):
            self._start = self.result
        return self.result


def _entries(name: str, terms: Terms, others: _Lines) -> list[tuple[int, float]]:
    if unknown := [other for other in terms if other not in others.places]:
        raise InputError(f"'{name}' refers to {unknown[0]!r}, which has not been added")
    if not all(0 <= value < math.inf for value in terms.values()):
        raise InputError(f"'{name}' has a number that is negative or not finite")
    return [(others.places[other], value) for other, value in terms.items() if value]
