"""The paper's algorithm for online facility location with capacities: fractional steps, then rounding."""

import math

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.solvers.online.kernels.openings import place


class Fractional:
    """Trials with a doubling guess of the optimal cost. With `total`, the guess is also every capacity."""

    def __init__(self, opening: Floats, guess: float | None, total: bool) -> None:
        self.opening = opening
        self.guess = guess or 0.0
        self.total = total
        self.trials = 0
        self._potential_limit = 80 * len(opening) * (1 + math.log(len(opening)))
        self._restart(self.guess)

    def _restart(self, guess: float) -> None:
        count = len(self.opening)
        self.guess = guess
        self.trials += guess > 0
        self.cost = np.maximum(self.opening * (count / (guess or 1.0)), 1.0)
        self.x = np.full(count, 1 / count)
        self.load = np.zeros(count)
        self.potential = 0.0

    def assign(
        self, sites: list[int], charges: list[float], shares: list[float], lower_bound: float, clients: int
    ) -> Floats:
        """The client's share at each of its sites, summing to 1."""
        where = np.array(sites, np.int64)
        charge = np.array(charges, float)
        size = np.array(shares, float)
        if lower_bound > self.guess or self.potential > self._potential_limit:
            self._restart(2 * max(lower_bound, self.guess))
        elif self.guess == 0:
            # Nothing has cost anything yet; a guess below every positive cost keeps it so.
            positive = np.concatenate([self.opening, charge, size * self.total])
            self._restart(float(positive[positive > 0].min(initial=2.0)) / 2)
        size = size / self.guess if self.total else size
        usable = (np.maximum(self.opening[where], charge) <= self.guess) & (size <= 1)
        y = np.zeros(len(where))
        charge *= len(self.x) / self.guess
        self.potential += place(where, usable.nonzero()[0], charge, size, clients, self.cost, self.x, self.load, y)
        return y


class Rounding:
    """A facility is eligible once 5 ln(mn) times its opening passes its own random threshold."""

    def __init__(self, count: int, seed: int) -> None:
        self.random = np.random.default_rng(seed)
        self.threshold = self.random.random(count)

    def choose(self, sites: list[int], x: Floats, y: Floats, clients: int) -> int:
        """The position, among the client's sites, of the one that takes it."""
        boosted = 5 * max(math.log(len(self.threshold) * clients), 1.0) * x
        chance = np.where(boosted < 1, y / (2 * x), y) * (boosted >= self.threshold[sites])
        cumulative = (chance if chance.any() else y).cumsum()
        return int(cumulative.searchsorted(self.random.random() * cumulative[-1], side="right"))
