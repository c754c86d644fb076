"""The checker states the question afresh, so a fault in what the solvers use does not get past it."""

from dataclasses import replace

import numpy as np
import pytest
from support import EXAMPLES

import fastlp
from fastlp.core.names import Names
from fastlp.problems.costs import CostTable
from fastlp.problems.geometry import Geometry
from fastlp.problems.graph import GRAPH_PROBLEMS, Graph
from fastlp.reformulate import cover, graph


def without_last_edge(given):
    return replace(given, tails=given.tails[:-1], heads=given.heads[:-1])


@pytest.mark.parametrize("problem", GRAPH_PROBLEMS)
def test_an_edge_dropped_from_a_graph_lp(problem, monkeypatch):
    build = graph.graph_lp

    def faulty(given, name):
        return replace(build(without_last_edge(given), name), graph=build(given, name).graph)

    monkeypatch.setattr("fastlp.io.reading.graph_lp", faulty)
    with pytest.raises(fastlp.CheckError, match="not the graph's"):
        fastlp.pack_cover(fastlp.read(EXAMPLES / "corridors.edges", graph_problem=problem))


@pytest.mark.parametrize("problem", GRAPH_PROBLEMS)
@pytest.mark.parametrize("size", [6, 70_000])
@pytest.mark.parametrize("end", ["tails", "heads"])
def test_an_edge_moved_in_a_graph_lp(problem, size, end):
    ends = {"tails": np.array([0, 2]), "heads": np.array([1, size - 1])}
    given = Graph.of(*ends.values(), Names(size))
    ends[end][1] = 3
    right, wrong = (graph.graph_lp(source, problem) for source in (given, Graph.of(*ends.values(), Names(size))))
    assert fastlp.pack_cover(right).status == "solved"
    with pytest.raises(fastlp.CheckError, match="not the graph's"):
        fastlp.pack_cover(replace(wrong, graph=right.graph))


def test_an_edge_dropped_from_a_vertex_cover(monkeypatch):
    build = cover.graph_lp
    monkeypatch.setattr(cover, "graph_lp", lambda given, name: build(without_last_edge(given), name))
    with pytest.raises(fastlp.CheckError, match="row 'c d' needs 1"):
        fastlp.vertex_cover([("a", "b"), ("c", "d")], method="rounding")


def test_a_need_rounded_the_wrong_way(monkeypatch):
    monkeypatch.setattr(cover, "as_cover", lambda lp: replace(lp, demand=np.floor(lp.demand), upper=np.ones(3)))
    with pytest.raises(fastlp.CheckError, match="needs 2"):
        fastlp.set_cover(fastlp.positive_lp([[1, 1, 1]], rhs=1.5))


@pytest.mark.parametrize(
    "solve",
    [
        fastlp.ufl,
        fastlp.facility_lp,
        fastlp.online_ccfl,
        lambda towns: fastlp.k_median(towns, 3),
        lambda towns: fastlp.set_cover(towns, max_distance=60),
    ],
)
def test_distances_that_are_too_short(solve, monkeypatch):
    measure = Geometry._from_chords
    monkeypatch.setattr(Geometry, "_from_chords", lambda points, lengths: 0.5 * measure(points, lengths))
    with pytest.raises(fastlp.CheckError):
        solve(fastlp.read(EXAMPLES / "towns.csv"))


def test_a_maximum_distance_that_is_not_applied(monkeypatch):
    monkeypatch.setattr(CostTable, "limited", lambda table, *_: table)
    with pytest.raises(fastlp.CheckError, match="may not use"):
        fastlp.ufl([[1, 9], [9, 1]], open_cost=100, max_distance=5)


def test_pairs_hidden_from_the_solver_give_no_false_bound(monkeypatch):
    limit = CostTable.limited
    monkeypatch.setattr(CostTable, "limited", lambda table, allowed, most: limit(table, allowed, most / 2))
    with pytest.raises(fastlp.CheckError, match="proves only"):
        fastlp.ufl([[1, 4], [4, 1]], open_cost=100, max_distance=5)


def test_a_table_answers_the_same_questions_as_its_points():
    points = np.random.default_rng(0).random((30, 2))
    everyone = np.arange(30)
    geometry = Geometry(points, points)
    table = fastlp.location(geometry.distances(everyone[:, None], everyone)).costs
    allowed, sites = everyone % 3 > 0, everyone[everyone % 3 == 1]
    one, other = (costs.limited(allowed, 0.3) for costs in (geometry, table))
    assert np.array_equal(one.closest(sites)[1], other.closest(sites)[1])
    assert np.array_equal(next(one.nearest(everyone, sites, 4))[2], next(other.nearest(everyone, sites, 4))[2])
    for first, second in zip(next(one.pairs_within(points[:, 0])), next(other.pairs_within(points[:, 0])), strict=True):
        assert np.array_equal(first, second)
