"""The factor-revealing LP of Jain, Mahdian and Saberi (2002), programs (8) and (9)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fastlp.arrays import offsets
from fastlp.errors import UsageError, option
from fastlp.names import Names
from fastlp.problems.general import GeneralLP
from fastlp.problems.sparse import Sparse

LARGEST_K = 400


@dataclass(frozen=True)
class FactorLP:
    """The worst star of k cities for the greedy algorithm.

    Without `gamma_f`: maximise sum(alpha) with f + sum(d) <= 1. With it: maximise sum(alpha) - gamma_f * f
    with sum(d) <= 1. `tight` adds the restrictions under which an optimum can be built as an instance.
    """

    k: int
    gamma_f: float | None = None
    tight: bool = False

    def __post_init__(self) -> None:
        if not (isinstance(self.k, int) and 1 <= self.k <= LARGEST_K):
            raise UsageError(f"k must be a whole number from 1 to {LARGEST_K}, not {self.k}")
        if self.gamma_f is not None and not 1 <= self.gamma_f <= 1e6:
            raise UsageError(
                f"{option('gamma_f')} must be 1 or more, not {self.gamma_f}: below 1 the program is unbounded"
            )

    def _rows(self) -> list[dict[str, float]]:
        """Every row but the last is "terms <= 0". offer_j_i stands for city j's positive offer at time i."""
        rows: list[dict[str, float]] = []
        for i in range(1, self.k + 1):
            offers = {f"offer_{j}_{i}": 1.0 for j in range(1, self.k + 1)}
            rows.append(offers | {"f": -1})
            if i < self.k:
                rows.append({f"alpha_{i}": 1, f"alpha_{i + 1}": -1})
            if self.tight:
                rows.append({f"r_{i}": 1, f"alpha_{i}": -1})
            for j in range(1, self.k + 1):
                paid = f"r_{j}" if self.tight else f"r_{j}_{i}"
                rows.append({paid if j < i else f"alpha_{i}": 1, f"d_{j}": -1, f"offer_{j}_{i}": -1})
                if j < i or (self.tight and j > i):
                    rows.append({f"alpha_{i}": 1, paid: -1, f"d_{i}": -1, f"d_{j}": -1})
                if j < i < self.k and not self.tight:
                    rows.append({f"r_{j}_{i + 1}": 1, paid: -1})
        scale = {f"d_{j}": 1.0 for j in range(1, self.k + 1)}
        return [*rows, scale | {"f": 1} if self.gamma_f is None else scale]

    @cached_property
    def program(self) -> GeneralLP:
        rows = self._rows()
        columns = Names.of(dict.fromkeys(name for row in rows for name in row))
        indices = columns.find((name for row in rows for name in row), "variable").astype(np.int32)
        values = np.array([value for row in rows for value in row.values()], dtype=float)
        cost = np.array([float(name.startswith("alpha")) for name in columns])
        cost[columns.positions["f"]] = -(self.gamma_f or 0.0)
        return GeneralLP(
            matrix=Sparse(offsets([len(row) for row in rows]), indices, values, len(columns)),
            row_min=np.full(len(rows), -np.inf),
            row_max=np.append(np.zeros(len(rows) - 1), 1.0),
            cost=cost,
            lower=np.zeros(len(columns)),
            upper=np.full(len(columns), np.inf),
            maximize=True,
            rows=Names(len(rows)),
            columns=columns,
        )
