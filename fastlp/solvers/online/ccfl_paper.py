"""The paper's algorithm for online facility location with capacities: fractional steps, then rounding."""

import math

import numpy as np

from fastlp.arrays import Floats, Ints
from fastlp.kernels.openings import serve

_BASE = 1.05


class Fractional:
    """Trials with a doubling guess of the optimal cost. With `total`, the guess is also every capacity."""

    def __init__(self, opening: Floats, guess: float | None, total: bool) -> None:
        self.opening, self.guess, self.total, self.trials = opening, guess or 0.0, total, 0
        self._potential_limit = 80 * len(opening) * (1 + math.log(len(opening)))
        self._restart(self.guess)

    def _restart(self, guess: float) -> None:
        count, self.guess = len(self.opening), guess
        self.trials += guess > 0
        self.cost = np.maximum(self.opening * (count / (guess or 1.0)), 1.0)
        self.x, self.load, self.potential = np.full(count, 1 / count), np.zeros(count), 0.0

    def assign(
        self, sites: list[int], charges: list[float], shares: list[float], lower_bound: float, clients: int
    ) -> Floats:
        """The client's share at each of its sites, summing to 1."""
        where, charge, size = np.array(sites), np.array(charges), np.array(shares)
        if lower_bound > self.guess or self.potential > self._potential_limit:
            self._restart(2 * max(lower_bound, self.guess))
        elif self.guess == 0:
            # Nothing has cost anything yet; a guess below every positive cost keeps it so.
            positive = np.concatenate([self.opening, charge, size * self.total])
            self._restart(float(positive[positive > 0].min(initial=2.0)) / 2)
        size = size / self.guess if self.total else size
        usable = np.flatnonzero((self.opening[where] <= self.guess) & (charge <= self.guess) & (size <= 1))
        y = np.zeros(len(where))
        y[usable] = self._step(where[usable], charge[usable] * (len(self.x) / self.guess), size[usable], clients)
        return y

    def _step(self, sites: Ints, charge: Floats, size: Floats, clients: int) -> Floats:
        x, cost = self.x[sites], self.cost[sites]
        before = self._site_potential(sites)
        virtual = np.where(x >= 1, before, cost) * size + charge
        order = np.argsort(virtual, kind="stable")
        opened, served = x[order], np.zeros(len(x))
        pace = 9 / np.maximum(size + charge / cost, 1e-100)
        serve(
            opened,
            served,
            (1 / (cost * clients))[order],
            pace[order],
            np.minimum(9 / np.maximum(virtual * clients, 1e-100), 1.0)[order],
        )
        y = np.empty(len(x))
        self.x[sites[order]], y[order] = opened, served / served.sum()
        self.load[sites] += size * y
        self.potential += float((self._site_potential(sites) - before + charge * y).sum())
        return y

    def _site_potential(self, sites: Ints) -> Floats:
        x, load = self.x[sites], self.load[sites]
        return self.cost[sites] * np.where(x >= 1, _BASE ** np.minimum(load - 1, 1000), x)


class Rounding:
    """A facility is eligible once 5 ln(mn) times its opening passes its own random threshold."""

    def __init__(self, count: int, seed: int) -> None:
        self.random = np.random.default_rng(seed)
        self.threshold = self.random.random(count)

    def choose(self, sites: list[int], x: Floats, y: Floats, clients: int) -> int:
        """The position, among the client's sites, of the one that takes it."""
        boosted = 5 * max(math.log(len(self.threshold) * clients), 1.0) * x
        chance = np.where(boosted < 1, y / (2 * x), y) * (boosted >= self.threshold[sites])
        cumulative = np.cumsum(chance if chance.any() else y)
        return int(np.searchsorted(cumulative, self.random.random() * cumulative[-1], side="right"))
