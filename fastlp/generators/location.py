"""Seeded location problems. `size` is the number of clients."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from fastlp.core.names import Names
from fastlp.generators.lp import random_rows
from fastlp.problems.costs import CostTable
from fastlp.problems.geometry import Geometry
from fastlp.problems.location import Location


def facility(random: Generator, size: int) -> Location:
    """Points at a fixed density, so that an open site serves about 25 clients at any size."""
    points, names = np.round(random.random((size, 2)) * 10 * np.sqrt(size), 2), Names(size)
    return Location(
        clients=names,
        sites=names,
        costs=Geometry(points, points),
        weights=random.integers(1, 10, size).astype(float),
        opening_cost=random.integers(1000, 1500, size).astype(float),
    )


def k_median(random: Generator, size: int) -> Location:
    return replace(facility(random, size), opening_cost=None, k=max(1, size // 25))


def cflp(random: Generator, size: int) -> Location:
    """A site holds about 20 clients, fewer than it would serve if it could."""
    return replace(facility(random, size), capacity=random.integers(60, 141, size).astype(float))


def k_center(random: Generator, size: int) -> Location:
    return replace(k_median(random, size), weights=np.ones(size))


def max_cover(random: Generator, size: int) -> Location:
    """Weights have a heavy tail, as populations do."""
    return replace(k_median(random, size), weights=np.ceil(10 * random.pareto(2.0, size)))


def facility_table(random: Generator, size: int) -> Location:
    sites = max(2, size // 5)
    pattern = random_rows(random, size, sites, 20)
    return Location(
        clients=Names(size),
        sites=Names(sites),
        costs=CostTable.of(replace(pattern, values=random.integers(1, 101, pattern.nonzeros).astype(float))),
        weights=np.ones(size),
        opening_cost=random.integers(100, 301, sites).astype(float),
    )
