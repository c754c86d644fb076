"""Seeded random instances of every problem."""

import importlib
from typing import TYPE_CHECKING, NamedTuple

from fastlp.core.errors import UsageError, require_choice
from fastlp.limits import require_within

if TYPE_CHECKING:
    from fastlp.problems.instance import Instance


class Kind(NamedTuple):
    module: str
    default_size: int
    format: str
    meaning: str


KINDS = {
    "set-cover": Kind("lp", 10_000, "mtx", "weighted set cover"),
    "uniform-cover": Kind("lp", 10_000, "mtx", "set cover at unit costs"),
    "geometric-cover": Kind("lp", 10_000, "mtx", "points covered by discs"),
    "packing": Kind("lp", 10_000, "mtx", "products that share resources"),
    "mixed": Kind("lp", 10_000, "mtx", "least load over packing and covering rows"),
    "scheduling": Kind("lp", 10_000, "mtx", "least makespan on unrelated machines"),
    "vertex-cover": Kind("lp", 10_000, "mtx", "the vertex-cover LP of a random graph"),
    "matching": Kind("lp", 10_000, "mtx", "its matching LP"),
    "densest-subgraph": Kind("lp", 10_000, "mtx", "its densest-subgraph LP"),
    "adverts": Kind("applications", 10_000, "mps", "impressions for campaigns, with budgets and guarantees"),
    "transport": Kind("applications", 10_000, "mps", "shipments from plants to shops, in equalities"),
    "path-flow": Kind("applications", 10_000, "mps", "orders sent over paths that share links"),
    "blending": Kind("applications", 10_000, "mps", "the cheapest batch within limits on its nutrients"),
    "radiotherapy": Kind("applications", 10_000, "mps", "beamlet strengths within dose limits"),
    "tomography": Kind("applications", 10_000, "mps", "an image from its ray sums"),
    "wide-cover": Kind("wide", 10_000, "mtx", "set cover, made a block of columns at a time"),
    "wide-packing": Kind("wide", 10_000, "mtx", "bids for resources, made in the same way"),
    "wide-load": Kind("wide", 10_000, "mtx", "least load, made in the same way"),
    "graph": Kind("lp", 10_000, "dimacs", "the graph itself"),
    "facility": Kind("location", 200, "csv", "weighted points with opening costs"),
    "k-median": Kind("location", 200, "json", "points, with a k"),
    "cflp": Kind("location", 200, "csv", "weighted points with opening costs and capacities"),
    "k-center": Kind("location", 200, "json", "points with no weights, and a k"),
    "max-cover": Kind("location", 200, "json", "weighted points with a k, whose sites cover most at a radius of 25"),
    "facility-table": Kind("location", 200, "mtx", "20 random, non-metric costs for each client"),
    "ompc-stream": Kind("streams", 500, "jsonl", "arrivals for online-ompc"),
    "ccfl-stream": Kind("streams", 300, "jsonl", "arrivals for online-ccfl"),
    "job-stream": Kind("streams", 300, "jsonl", "jobs for machines with start-up costs"),
    "ompc-trap": Kind("streams", 200, "jsonl", "nested rows, on which greedy's load is their number and the best is 1"),
    "ccfl-trap": Kind("streams", 200, "jsonl", "clients whom cheapest fit serves singly, though one hub would do"),
}


def generated(kind: str, size: int | None, seed: int) -> "Instance":
    """`size` counts non-zeros for LPs and graphs, clients for location problems, and arrivals for streams."""
    import numpy as np

    require_choice("the kind", kind, KINDS)
    size = KINDS[kind].default_size if size is None else int(size)
    if size < 1 or seed < 0:
        raise UsageError("the size must be 1 or more, and the seed 0 or more")
    if KINDS[kind].module != "wide":
        require_within("NONZEROS", size, f"a size of {size:,}")
    module = importlib.import_module(f"fastlp.generators.{KINDS[kind].module}")
    instance: Instance = getattr(module, kind.replace("-", "_"))(np.random.default_rng(seed), size)
    return instance
