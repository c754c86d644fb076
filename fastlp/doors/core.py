"""What every door does: solve any model, warn if HiGHS had to, and give plain arrays back."""

import warnings
from dataclasses import dataclass, replace
from typing import Unpack

import numpy as np

from fastlp import run
from fastlp.arrays import Floats, Ints
from fastlp.errors import FallbackWarning
from fastlp.families.pack_cover import FAMILY
from fastlp.models.assemble import assemble
from fastlp.names import Names
from fastlp.problems.general import GeneralLP
from fastlp.questions.lp import LPSettings
from fastlp.result import Result, Status
from fastlp.verify.arithmetic import Rounded

# Users of other solvers expect a vertex of an LP, and this gap in whole numbers.
_EXACT, _WHOLE_GAP = 1e-9, 1e-4


@dataclass(frozen=True)
class Solved:
    """`verdict` is "optimal", "infeasible", "unbounded" or "stopped". `result` claims only what was checked."""

    verdict: str
    engine: str
    result: Result
    model: GeneralLP

    @property
    def has_point(self) -> bool:
        return "x" in self.result.solution

    @property
    def x(self) -> Floats:
        values: Floats = self.result.solution["x"].array
        return values

    @property
    def prices(self) -> Floats:
        """The objective's change for one more unit of each row's side."""
        proof = self.result.certificate
        prices: Floats = proof["duals"].array - proof["packing_duals"].array
        return (-prices if self.model.maximize else prices) + 0.0

    @property
    def activity(self) -> Floats:
        activity: Floats = Rounded().times(self.model.matrix, self.x)
        return activity

    @property
    def reduced_costs(self) -> Floats:
        reduced: Floats = self.model.cost - Rounded().transposed_times(self.model.matrix, self.prices)
        return reduced


def solve(model: GeneralLP, eps: float | None, **controls: Unpack[run.Controls]) -> Solved:
    """With no eps, an LP is solved to a vertex."""
    whole = model.integer is not None and bool(model.integer.any())
    settings = LPSettings(whole=whole, vertex=eps is None and not whole)
    gap = eps if eps is not None else _WHOLE_GAP if whole else _EXACT
    result = run.solve(
        run.Request(FAMILY, settings, eps=gap), replace(model, options={"fallback": "highs"}), **controls
    )
    if why := result.details.get("fallback"):
        warnings.warn(f"HiGHS solved this model: {why}.", FallbackWarning, stacklevel=3)
    verdict = "optimal" if result.status == Status.SOLVED else result.details["engine_says"]
    if verdict == "optimal" and "x" not in result.solution:
        verdict = "stopped"
    return Solved(verdict, "HiGHS" if why else "fastlp", result, model)


class Rows:
    """A model's rows, gathered one at a time."""

    def __init__(self) -> None:
        self.columns: list[int] = []
        self.values: list[float] = []
        self.lengths: list[int] = []
        self.sides: list[tuple[float, float]] = []

    def add(self, columns: list[int], values: list[float], least: float | None, most: float | None) -> None:
        self.columns += columns
        self.values += values
        self.lengths.append(len(columns))
        self.sides.append((-np.inf if least is None else least, np.inf if most is None else most))

    def model(
        self,
        cost: Floats,
        bounds: list[tuple[float | None, float | None]],
        integer: list[bool],
        *,
        maximize: bool,
        constant: float,
    ) -> GeneralLP:
        """None is no bound."""
        height, width = len(self.lengths), len(cost)
        rows: Ints = np.repeat(np.arange(height), self.lengths)
        lower, upper = np.array(bounds, dtype=float).reshape(width, 2).T
        row_min, row_max = np.array(self.sides, dtype=float).reshape(height, 2).T.copy()
        return GeneralLP(
            matrix=assemble(
                rows, np.array(self.columns, dtype=np.int64), np.array(self.values, dtype=float), (height, width)
            ),
            row_min=row_min,
            row_max=row_max,
            cost=cost,
            lower=np.where(np.isnan(lower), -np.inf, lower),
            upper=np.where(np.isnan(upper), np.inf, upper),
            maximize=maximize,
            rows=Names(height),
            columns=Names(width),
            constant=constant,
            integer=np.array(integer, dtype=bool),
        )
