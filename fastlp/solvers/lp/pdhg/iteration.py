"""Restarted Halpern PDHG (Lu and Yang, 2024) with diagonal steps (Pock and Chambolle, 2011): the side of the rows.

Positivity gives what a general solver lacks. The scaled matrix has norm 1 with a known top singular vector, so that
direction is damped separately and all others take steps of 1 / (second singular value).
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from fastlp.core.arrays import Floats, Ints, Stored, dot
from fastlp.limits import Limits, poll
from fastlp.solvers.lp.parameters import PDHG
from fastlp.solvers.lp.pdhg.precision import ANCHOR, LATEST, Precision, restart
from fastlp.solvers.lp.statistics import FIRST_ORDER, Statistics


def typical(sizes: Floats) -> float:
    return math.sqrt(sizes.max()) * math.sqrt(sizes.mean())


def step_work(nonzeros: int, width: int) -> int:
    """A step's time, in that of reading an entry."""
    return nonzeros + PDHG.column_entries * width + PDHG.call_entries


class Iteration(Precision, ABC):
    """Chooses the step and decides on restarts. A subclass holds the columns, here or on other machines.

    The stored rows from `split` on are the packing rows of a load problem.
    """

    split: int
    width: int
    nonzeros: int
    # The steps between two looks at the clock.
    burst: int
    value_scale: float
    # For each stored row: the size of its multiplier, its base step, the size of its total, and its maximum.
    dual_size: Stored
    dual_step: Stored
    activity: Stored
    capacity: Stored
    duals: list[Stored]
    dual: Any

    def __init__(self, double: bool, threads: int = 1) -> None:
        super().__init__(double, threads)
        self.iterations = self.age = 0
        self.weight = self.step = 1.0
        self.after_burst: Callable[[], None] | None = None
        self._first_residual = self._last_residual = math.inf

    @abstractmethod
    def _through_columns(self, duals: Stored) -> Stored:
        """A @ (the columns' base steps * (duals @ A))."""

    @abstractmethod
    def _take(self, steps: int, primal_size: float, dual_size: float) -> float:
        """Take that many steps. Returns the squared length of the variables' last."""

    @abstractmethod
    def _primal_travel(self) -> float:
        """The variables' squared distance from the last restart."""

    @abstractmethod
    def _restart_primal(self, source: int) -> None: ...

    def _bands(self, step: float | None = None) -> tuple[Ints, Stored, Floats]:
        """Choose the step, unless it is given, and the ties among duals that it needs."""
        split = self.split
        height = len(self.activity)
        mass = float(np.einsum("i,i->", self.dual_size[:split], self.activity[:split], dtype=float))
        direction = self.activity / self.dtype(math.sqrt(mass) or 1.0)
        # The packing multipliers of a load problem, weighted by capacity, sum to 1.
        direction[split:] = self.real(-self.value_scale * self.capacity[split:].astype(float))
        if step is None:
            second = self._second_singular_value(direction)
            step = 1 / (PDHG.lanczos_margin * second) if second < PDHG.largest_second_value else PDHG.safe_step
        self.step = step
        edges = [0]
        give = []
        if split and self.step > 1:
            edges.append(split)
            give.append(1 / (PDHG.damping * self.step**2))
        if split < height:
            edges = [*edges, height] if give else [split, height]
            give.append(0.0)
        return np.array(edges), direction, np.array(give)

    def _second_singular_value(self, direction: Stored) -> float:
        """By Lanczos, away from the tied directions. Very sparse matrices have no gap worth finding."""
        split = self.split
        height = len(self.activity)
        rounds = PDHG.lanczos_rounds
        if self.nonzeros < PDHG.spectral_gap_entries * max(height, self.width) or height < 4 * rounds:
            return 1.0
        root = np.sqrt(self.dual_step.astype(float))
        tied = [np.where((np.arange(len(root)) < split) == side, root * direction, 0.0) for side in (True, False)]
        basis = [vector / math.sqrt(dot(vector, vector)) for vector in tied if vector.any()]
        # Any patternless start serves, and importing numpy.random would cost more than many solves.
        vector = (np.arange(1, len(root) + 1, dtype=np.uint32) ** 3 * np.uint32(2_654_435_761)) / 2**32 - 0.5
        tridiagonal = np.zeros((rounds, rounds))
        for at in range(rounds):
            poll()
            for earlier in basis:
                vector = vector - dot(earlier, vector) * earlier
            length = math.sqrt(dot(vector, vector))
            if not 1e-6 < length < math.inf:
                return 1.0
            if at:
                tridiagonal[at, at - 1] = length
            basis.append(vector / length)
            vector = root * self._through_columns(self.real(root * basis[-1]))
            tridiagonal[at, at] = dot(vector, basis[-1])
        return max(math.sqrt(max(np.linalg.eigvalsh(tridiagonal)[-1], 0.0)), PDHG.least_second_value)

    def advance_to(self, count: int, limits: Limits, statistics: Statistics) -> bool:
        """Step on to that count, or until the limits expire. False once the numbers have overflowed."""
        while self.iterations < count and not limits.expired():
            before = self.iterations
            is_finite = self.advance(min(self.burst, count - before))
            statistics.add(FIRST_ORDER, self.iterations - before)
            if not is_finite:
                return False
            if self.after_burst is not None:
                self.after_burst()
        return True

    def advance(self, steps: int) -> bool:
        """Take about that many steps, restarting when it pays. False once the numbers have overflowed."""
        while steps > 0:
            interval = max(PDHG.restart_interval, self.iterations // PDHG.restart_checks)
            burst = 1 if self.age == 0 else min(steps, interval)
            primal_moved = self._take(burst, self.step / self.weight, self.step * self.weight)
            self.age += burst
            self.iterations += burst
            steps -= burst
            residual = math.sqrt(self.weight * primal_moved + self.dual.residual() / self.weight)
            if self.age == 1:
                self._first_residual = self._last_residual = residual
            if not residual <= PDHG.divergence * self._first_residual or math.isinf(residual):
                if self.step > 1:
                    self.step = max(PDHG.safe_step, PDHG.step_cut * self.step)
                    self._restart_from(ANCHOR)
                    continue
                if not math.isfinite(residual):
                    return False
            if self.age > 1 and self._should_restart(residual):
                self._update_primal_weight()
                self._restart_from(LATEST)
            self._last_residual = residual
        return True

    def _should_restart(self, residual: float) -> bool:
        return bool(
            residual <= PDHG.sufficient_decay * self._first_residual
            or self._last_residual < residual <= PDHG.necessary_decay * self._first_residual
            or self.age >= max(PDHG.artificial_restart * self.iterations, PDHG.restart_interval)
        )

    def _update_primal_weight(self) -> None:
        """Balance the two step sizes by how far each side has travelled since the last restart."""
        primal = self._primal_travel()
        dual = self.dual.travelled()
        ratio = (math.sqrt(dual / primal) / self.weight) if primal > 0 else 1e9
        if primal > 0 or dual > 0:
            self.weight *= (
                min(max(ratio, 1 / PDHG.largest_weight_error), PDHG.largest_weight_error) ** PDHG.weight_smoothing
            )
            self.weight = min(max(self.weight, 1 / PDHG.largest_weight), PDHG.largest_weight)

    def _restart_from(self, source: int) -> None:
        self._restart_primal(source)
        restart(self.duals, source)
        self.age = 0
