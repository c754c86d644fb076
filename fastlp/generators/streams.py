"""Seeded streams. `size` is the number of arrivals."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from fastlp.core.names import Names
from fastlp.generators.lp import random_rows
from fastlp.limits import require_within
from fastlp.problems.lp import bare_lp
from fastlp.problems.online import Client, Facilities, FacilityStream, PackingStream, Row
from fastlp.problems.sparse import as_sparse


def ompc_stream(random: Generator, size: int) -> PackingStream:
    """200 variables in 50 packing rows; each arrival offers about ten of them."""
    names = Names.of(f"x{number}" for number in range(1, 201))
    dense = np.round(random.uniform(0.1, 1, (50, 200)), 2) * (random.random((50, 200)) < 0.1)
    dense[random.integers(50, size=200), np.arange(200)] = np.round(random.uniform(0.1, 1, 200), 2)
    rows = Names.of(f"resource{number}" for number in range(1, 51))
    packing = bare_lp(as_sparse(dense), pack=True, rows=rows, columns=names).with_goal("load")
    pattern = random_rows(random, size, 200, 10)
    cover = replace(pattern, values=np.round(random.uniform(0.1, 1, pattern.nonzeros), 2))
    arrivals = []
    for row in range(size):
        columns, values = cover.row(row)
        arrivals.append(Row(f"row{row + 1}", dict(zip(names.take(columns), values.tolist(), strict=True)), 1.0))
    return PackingStream(packing, arrivals)


def ccfl_stream(random: Generator, size: int) -> FacilityStream:
    """Clients at random points and 40 facilities, which together could hold six times the demand."""
    sites, names = random.random((40, 2)) * 100, [f"site{number}" for number in range(1, 41)]
    cost = np.round(random.uniform(0.3, 0.9, 40) * max(size, 20))
    facilities = Facilities(Names.of(names), cost, np.full(40, float(max(3, round(0.3 * size)))))
    distances = np.round(np.linalg.norm(random.random((size, 1, 2)) * 100 - sites, axis=2), 1).tolist()
    demands = random.integers(1, 4, size).tolist()
    clients = [
        Client(f"client{at + 1}", dict(zip(names, distances[at], strict=True)), float(demands[at]))
        for at in range(size)
    ]
    return FacilityStream(facilities, clients)


def job_stream(random: Generator, size: int) -> FacilityStream:
    """Jobs on 20 unrelated machines, with a makespan that about a third of them can meet."""
    names = [f"machine{number}" for number in range(1, 21)]
    machines = Facilities(
        Names.of(names), random.integers(10, 101, 20).astype(float), np.full(20, float(max(20, size)))
    )
    times = random.integers(1, 21, (size, 20)).astype(float).tolist()
    return FacilityStream(
        machines, [Client(f"job{at + 1}", {}, dict(zip(names, times[at], strict=True))) for at in range(size)]
    )


def ompc_trap(random: Generator, size: int) -> PackingStream:
    """Each row lacks the variable that was cheapest in the last. The dearest is in all, and costs 1% more."""
    require_within("NONZEROS", size * (size + 1) // 2, f"a trap of {size:,} nested rows")
    names = [f"x{number + 1}" for number in random.permutation(size)]
    costs = 1 + 0.01 * np.arange(size) / size
    packing = bare_lp(as_sparse(costs[None, :]), pack=True, rows=Names.of(["resource"]), columns=Names.of(names))
    rows = [Row(f"row{first + 1}", dict.fromkeys(names[first:], 1.0), 1.0) for first in range(size)]
    return PackingStream(packing.with_goal("load"), rows)


def ccfl_trap(random: Generator, size: int) -> FacilityStream:
    """Each client has a facility of its own, which costs a little less than the hub that all of them can use."""
    names = [f"site{number}" for number in range(1, size + 1)]
    cost = np.append(np.round(random.uniform(0.98, 1.0, size), 4), 1.01)
    facilities = Facilities(Names.of([*names, "hub"]), cost, np.full(size + 1, float(size)))
    clients = [Client(f"client{at + 1}", {name: 0.0, "hub": 0.0}, 1.0) for at, name in enumerate(names)]
    return FacilityStream(facilities, clients)
