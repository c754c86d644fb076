"""Benchmark layouts of points with demands: Coursera's and OR-Library's pmedcap. Demand does not weight a distance."""

import numpy as np

from fastlp.core.names import Names
from fastlp.io.text.numbers import Tokens
from fastlp.io.text.source import Source
from fastlp.problems.geometry import Geometry
from fastlp.problems.location import Location


def read_coursera(source: Source) -> Location:
    tokens = Tokens(source)
    sites, clients = tokens.header(2, "sites clients")
    tokens.require_length(2 + 4 * sites + 3 * clients, f"{sites:,} sites and {clients:,} clients")
    by_site = 2 + np.arange(4 * sites).reshape(sites, 4)
    by_client = 2 + 4 * sites + np.arange(3 * clients).reshape(clients, 3)
    return Location(
        clients=Names(clients, list(map(str, range(clients)))),
        sites=Names(sites, list(map(str, range(sites)))),
        costs=Geometry(tokens.values[by_client[:, 1:]], tokens.values[by_site[:, 2:]], "plane"),
        weights=np.ones(clients),
        demand=tokens.amounts(by_client[:, 0], "a demand"),
        opening_cost=tokens.amounts(by_site[:, 0], "an opening cost"),
        capacity=tokens.amounts(by_site[:, 1], "a capacity"),
    )


def read_pmedcap(source: Source) -> Location:
    """The problem's number and best value; its size, k and capacity; then each point's number, place and demand."""
    tokens = Tokens(source)
    if len(tokens) < 5 or np.any(tokens.values[2:4] % 1) or tokens.values[2:4].min() < 1:
        raise tokens.error(2, "expected the numbers of points and of medians, and the capacity")
    count, k = map(int, tokens.values[2:4])
    tokens.require_length(5 + 4 * count, f"the {count:,} points of one problem")
    by_point = 5 + np.arange(4 * count).reshape(count, 4)
    names, places = Names(count), tokens.values[by_point[:, 1:3]]
    return Location(
        clients=names,
        sites=names,
        costs=Geometry(places, places, "plane"),
        weights=np.ones(count),
        demand=tokens.amounts(by_point[:, 3], "a demand"),
        capacity=tokens.amounts(np.full(count, 4), "the capacity"),
        k=k,
    )
