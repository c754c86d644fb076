"""An LP that grows, for column generation and online use."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from fastlp.api.lp import pack_cover
from fastlp.api.results import Result
from fastlp.api.signatures import CONTROLS, offering
from fastlp.core.errors import CheckError, InputError, UsageError, require_choice
from fastlp.core.names import Names
from fastlp.problems.general import as_general
from fastlp.problems.lp import PositiveLP
from fastlp.reformulate.assemble import assemble
from fastlp.result import Status
from fastlp.verify.lp import multipliers
from fastlp.verify.prices import price_fault

Terms = Mapping[str, float]


class LiveLP:
    """A positive LP that takes further rows and columns. Each solve begins from the last.

    Args:
        goal: "min" or "max".
    """

    def __init__(self, goal: str = "min") -> None:
        require_choice("the goal", goal, ("min", "max"))
        self._maximises = goal == "max"
        # By name: the place, and then the two limits of a row, or the cost and the upper bound of a column.
        self._rows: dict[str, tuple[int, float, float]] = {}
        self._columns: dict[str, tuple[int, float, float]] = {}
        self._entries: list[tuple[int, int, float]] = []
        self.result: Result | None = None
        self._solved: PositiveLP | None = None

    def add_row(self, name: str, terms: Terms | None = None, *, min: float = 0.0, max: float = math.inf) -> None:
        """Add min <= terms @ x <= max, over columns that exist. A row that is refused changes nothing.

        Args:
            name: One that no other row has.
            terms: The coefficient of each column, by its name.
            min: The least that the row may get.
            max: The most that it may get.
        """
        entries = _checked(name, terms or {}, self._rows, self._columns, (min, max))
        self._entries += [(len(self._rows), column, value) for column, value in entries]
        self._rows[name] = (len(self._rows), min, max)

    def add_column(self, name: str, terms: Terms | None = None, *, cost: float = 1.0, upper: float = math.inf) -> None:
        """Add a variable, with its entries in rows that exist. One that is refused changes nothing.

        Args:
            name: One that no other column has.
            terms: Its coefficient in each row, by the row's name.
            cost: Its coefficient in the objective.
            upper: Its upper bound.
        """
        entries = _checked(name, terms or {}, self._columns, self._rows, (cost, upper))
        self._entries += [(row, len(self._columns), value) for row, value in entries]
        self._columns[name] = (len(self._columns), cost, upper)

    @property
    def problem(self) -> PositiveLP:
        """The model as it stands, for `verify` and `write`."""
        rows, columns, values = np.array(self._entries, dtype=float).reshape(-1, 3).T.copy()
        (_, demand, capacity), (_, cost, upper) = (
            np.array(list(side.values()), dtype=float).reshape(-1, 3).T.copy() for side in (self._rows, self._columns)
        )
        return PositiveLP(
            matrix=assemble(rows.astype(np.int64), columns.astype(np.int64), values, (len(demand), len(cost))),
            demand=demand,
            capacity=capacity,
            cost=cost,
            upper=upper,
            goal="max" if self._maximises else "min",
            rows=Names.of(self._rows),
            columns=Names.of(self._columns),
        )

    @property
    def prices(self) -> dict[str, float]:
        """In the model that was last solved, the objective's change for one more unit of each row's side.

        A row that has been added since has a price of 0.
        """
        found = dict.fromkeys(self._rows, 0.0)
        if self.result is None or self._solved is None:
            return found
        lp, result = self._solved, self.result
        if result.status != Status.SOLVED or result.options.get("whole"):
            raise UsageError("only an LP that was solved has prices")
        cover, pack = multipliers(lp, result)
        shadow = (pack - cover if self._maximises else cover - pack) + 0.0
        if fault := price_fault(as_general(lp), result.x, shadow, result.eps):
            raise CheckError(f"these prices failed their check: {fault}; solve with no eps for exact ones")
        return found | dict(zip(lp.rows, shadow.tolist(), strict=True))

    @offering(CONTROLS)
    def solve(self, eps: float | None = None, *, whole: bool = False, **controls: Any) -> Result:
        """Solve the model as it stands, beginning from the last answer.

        Args:
            eps: The gap to prove, as a fraction. With none, it finds a vertex.
            whole: Find the best whole point instead.
        """
        if self.result is not None and self.result.solution:
            controls.setdefault("start", self.result)
        gap = eps if eps is not None else 0.0 if whole else 1e-9
        problem = self.problem
        self.result = pack_cover(problem, eps=gap, whole=whole, vertex=eps is None and not whole, **controls)
        self._solved = problem
        return self.result


def _checked(
    name: str,
    terms: Terms,
    own: Mapping[str, object],
    others: Mapping[str, tuple[int, float, float]],
    numbers: tuple[float, float],
) -> list[tuple[int, float]]:
    if not isinstance(name, str) or name in own:
        raise InputError(f"the name {name!r} is taken, or is not text")
    if unknown := [other for other in terms if other not in others]:
        raise InputError(f"'{name}' refers to {unknown[0]!r}, which has not been added")
    if not (all(0 <= value < math.inf for value in (numbers[0], *terms.values())) and numbers[1] >= 0):
        raise InputError(f"'{name}' has a number that is negative or not finite")
    return [(others[other][0], value) for other, value in terms.items() if value]
