"""Seeded small instances, as plain arrays."""

from typing import NamedTuple

import numpy as np

from fastlp.core.names import Names
from fastlp.problems.lp import PositiveLP
from fastlp.problems.sparse import as_sparse

MODELS = ("cover", "pack", "feasible", "load", "mixed-min", "mixed-max")


class DenseLP(NamedTuple):
    matrix: np.ndarray
    demand: np.ndarray
    capacity: np.ndarray
    cost: np.ndarray
    upper: np.ndarray
    goal: str

    def problem(self):
        names = {"rows": Names(len(self.demand)), "columns": Names(len(self.cost))}
        return PositiveLP(**self._asdict() | {"matrix": as_sparse(self.matrix)}, **names)

    def disguised(self, random, decades):
        """The same LP with rows and columns shuffled, and each rescaled by up to that many powers of ten."""
        rows, columns = (random.permutation(size) for size in self.matrix.shape)
        left, right = (10 ** random.uniform(-decades, decades, size) for size in self.matrix.shape)
        matrix = self.matrix[rows][:, columns] * left[:, None] * right
        sides = (self.demand[rows] * left, self.capacity[rows] * left)
        return DenseLP(matrix, *sides, self.cost[columns] * right, self.upper[columns] / right, self.goal)


def random_lp(model, seed):
    """Often with ties, repeats, zeros and empty lines; some are infeasible or unbounded."""
    random = np.random.default_rng([MODELS.index(model), seed])
    mixed, rough = model not in ("cover", "pack"), random.random() < 0.4
    height, width = random.integers(1 + mixed, 14), random.integers(1, 14)

    def numbers(*shape):
        return [np.ones(shape), random.integers(1, 4, shape) * 1.0, 10 ** random.uniform(-1.5, 1.5, shape)][seed % 3]

    def some(size, share):
        return (random.random(size) < share) & rough

    matrix = numbers(height, width) * (random.random((height, width)) < random.uniform(0.1, 0.8))
    if not rough:
        matrix[np.arange(height), random.integers(width, size=height)] = 1
        matrix[random.integers(height, size=width), np.arange(width)] = 1
    elif height > 2:
        matrix[-1], matrix[:, -1] = matrix[0], matrix[:, 0]
    point = numbers(width) * random.uniform(0.2, 1, width)
    activity = matrix @ point + some(height, 0.05)
    kind = random.choice(3, height, p=[0.45, 0.45, 0.1]) if mixed else np.full(height, model == "pack")
    if mixed:
        kind[:2] = 0, 1
    demand = np.where((kind == 1) | some(height, 0.1), 0, activity * np.where(kind, 1, random.uniform(0.5, 1, height)))
    room = activity * np.where(kind == 2, 1, random.uniform(0.7, 2, height))
    capacity = np.where(kind == 0, np.inf, room * ~some(height, 0.05))
    upper = np.where(random.random(width) < random.choice([0, 0.5, 1]), point * random.uniform(0.9, 3, width), np.inf)
    goal = {"cover": "min", "pack": "max"}.get(model, model.removeprefix("mixed-"))
    cost = numbers(width) * ~some(width, 0.2) * (goal in ("min", "max"))
    return DenseLP(matrix, demand, capacity, cost, np.where(some(width, 0.05), 0, upper), goal)


HARD_SHAPES = ("equalities", "no-interior", "barely-feasible", "barely-infeasible", "wide-ranges")


def hard_lp(shape, seed, height=12, width=30):
    """A mixed LP in whole numbers, built around a point so that it is as tight as its shape says."""
    random = np.random.default_rng([HARD_SHAPES.index(shape), seed])
    matrix = random.integers(1, 6, (height, width)) * (random.random((height, width)) < min(0.5, 6 / height))
    matrix[random.integers(height, size=width), np.arange(width)] = 1
    matrix[np.arange(height), random.integers(width, size=height)] = 2
    activity = matrix @ random.integers(1, 9, width) * 1.0
    kind = np.arange(height) % 3
    demand, capacity = np.where(kind == 1, 0, activity), np.where(kind == 0, np.inf, activity)
    if shape == "wide-ranges":
        demand, capacity = (activity * 10.0 ** (sign * random.integers(0, 7, height)) for sign in (-1, 1))
    elif shape != "equalities":
        # The sum of the minimums is also a maximum, with no room, almost none, or too little.
        demand, capacity = np.where(kind == 0, activity, 0), np.where(kind == 0, np.inf, 2 * activity)
        room = {"no-interior": 1, "barely-feasible": 1 + 1e-4, "barely-infeasible": 1 - 1e-4}[shape]
        matrix = np.vstack([matrix, matrix[kind == 0].sum(axis=0)])
        demand, capacity = np.append(demand, 0), np.append(capacity, room * demand.sum())
    upper = np.where(random.random(width) < 0.3, 9.0, np.inf if seed % 2 else 40.0)
    return DenseLP(matrix * 1.0, demand, capacity, random.integers(1, 50, width) * 1.0, upper, ["max", "min"][seed % 2])


def dense_view(lp):
    return DenseLP(lp.matrix.to_scipy(), lp.demand, lp.capacity, lp.cost, lp.upper, lp.goal)


def random_location(seed, *, metric=False):
    """(Clients x sites distances, weights, opening costs). Unless metric, some pairs are missing."""
    random = np.random.default_rng([7, seed])
    clients, sites = random.integers(1, 16), random.integers(1, 9)
    if metric:
        ends = [random.integers(0, [4, 30, 1000][seed % 3], (count, 2)) for count in (clients, sites)]
        distances = np.linalg.norm(ends[0][:, None] - ends[1], axis=2)
    else:
        shape = (clients, sites)
        distances = [random.integers(0, 3, shape), random.integers(0, 50, shape), 10 ** random.uniform(-2, 3, shape)]
        missing = random.random(shape) < random.choice([0, 0.5])
        missing[np.arange(clients), random.integers(sites, size=clients)] = False
        distances = np.where(missing, np.inf, distances[seed % 3])
    weights = random.integers(seed % 5 > 0, 5, clients) * 1.0 if seed % 2 else np.ones(clients)
    scale = distances[np.isfinite(distances)].mean() * random.choice([0.3, 2, 10]) + 1
    return distances, weights, np.floor(random.random(sites) * scale) * (random.random(sites) > 0.1)


def weighted(distances, weights):
    return np.where(np.isfinite(distances), np.nan_to_num(distances, posinf=0) * weights[:, None], np.inf)
