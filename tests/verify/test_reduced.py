"""The checker trusts no witness, clique, cut, part or multiplier."""

import copy
import functools
import itertools
from fractions import Fraction

import numpy as np
import pytest
from support import seeds, write
from zero_one_cases import all_choices, formula, incidence, least, small_cover

import fastlp
from fastlp.limits import Limits
from fastlp.problems.zero_one import as_zero_one
from fastlp.questions.proof import packed_list, unpacked_list
from fastlp.questions.tree import packed
from fastlp.solvers.cover.reduction import Reduction
from fastlp.verify.claims import RejectedError
from fastlp.verify.cuts import strengthened
from fastlp.verify.reductions import replayed

LISTS = ("columns", "rules", "witnesses", "rows", "before", "centres", "groups", "triangles")


def written(**lists):
    return {key: packed_list(np.array(lists.get(key, []), dtype=int)) for key in LISTS}


def numbers(text):
    return unpacked_list(text, 10**6)


def as_cover(rows, cost, need=1):
    problem = fastlp.positive_lp(incidence(rows, len(cost)), cost=cost, rhs=need)
    return as_zero_one(problem, np.ones(len(cost)))[0]


PATH = [(0, 1), (1, 2), (2, 3), (3, 4)]
KITE = [(0, 1), (0, 2), (1, 2), (1, 3)]


@pytest.mark.parametrize(
    ("rows", "cost", "log", "fault"),
    [
        (PATH, [1] * 5, {"columns": [0], "rules": [0], "witnesses": [0]}, "not free"),
        (PATH, [1] * 5, {"columns": [0], "rules": [1], "witnesses": [0]}, "can do without"),
        (PATH, [1] * 5, {"columns": [1, 0], "rules": [1, 2], "witnesses": [0, 1]}, "can do without"),
        (PATH, [1] * 5, {"columns": [0, 4], "rules": [2, 1], "witnesses": [1, 0]}, "not its row"),
        (PATH, [1, 2, 1, 1, 1], {"columns": [0], "rules": [2], "witnesses": [1]}, "dearer"),
        (PATH, [1] * 5, {"columns": [1], "rules": [2], "witnesses": [2]}, "cannot stand in"),
        (PATH, [1] * 5, {"columns": [1], "rules": [2], "witnesses": [1]}, "cannot stand in"),
        ([(0, 1)], [1, 1], {"columns": [0, 1], "rules": [2, 2], "witnesses": [1, 0]}, "already settled"),
        (PATH, [1] * 5, {"columns": [0, 0], "rules": [2, 2], "witnesses": [1, 1]}, "twice"),
        (PATH, [1] * 5, {"columns": [2], "rules": [3], "witnesses": [1]}, "lacks a neighbour"),
        (PATH, [1] * 5, {"columns": [2], "rules": [3], "witnesses": [0]}, "may lack both"),
        (KITE, [1, 2, 1, 1], {"columns": [1], "rules": [3], "witnesses": [0]}, "cheaper"),
        (KITE, [1] * 4, {"columns": [1], "rules": [3], "witnesses": [0], "rows": [2], "before": [0]}, "lacks a"),
        (PATH, [1] * 5, {"centres": [1, 2], "groups": [0, 1]}, "next to another"),
        (PATH, [1] * 5, {"centres": [1, 3], "groups": [0, 1]}, "share a neighbour"),
        (PATH, [1] * 5, {"centres": [1, 3], "groups": [0, 0]}, "differ in their neighbours"),
        (PATH, [1] * 5, {"triangles": [1, 2, 3]}, "lacks a side"),
        (KITE, [1] * 4, {"triangles": [0, 1, 2]}, "no exit"),
        (PATH, [1] * 5, {"columns": [7], "rules": [2], "witnesses": [1]}, "outside"),
    ],
)
def test_a_false_step_is_named(rows, cost, log, fault):
    with pytest.raises(RejectedError, match=fault):
        replayed(as_cover(rows, cost), written(**log))


@pytest.mark.seeded
def test_no_doctored_log_that_passes_raises_the_optimum():
    passed = rejected = 0
    for seed in seeds(80, 6000):
        print("seed", seed)
        random = np.random.default_rng(seed)
        matrix, need, cost = small_cover(random)
        cover = as_zero_one(fastlp.positive_lp(matrix, cost=cost, rhs=need), np.ones(len(cost)))[0]
        optimum = least(matrix, need, cost)
        honest = (Reduction(cover, Limits()).log() or [written()])[0]
        for _ in range(12):
            lists = {key: numbers(text) for key, text in honest.items()}
            key = random.choice(LISTS)
            if len(lists[key]) and random.random() < 0.7:
                lists[key][random.integers(len(lists[key]))] = random.integers(4 if key == "rules" else len(cost))
            elif random.random() < 0.5:
                lists = {name: [random.integers(4)] for name in LISTS[:3]}
            else:
                lists = {"centres": random.choice(len(cost), 2), "groups": random.integers(2, size=2)}
            try:
                left = replayed(cover, written(**lists))
            except RejectedError:
                rejected += 1
                continue
            passed += 1
            assert (
                float(left.constant) + least(left.matrix.to_scipy().toarray(), left.need, left.cost) <= optimum + 1e-9
            )
    assert passed > 50 and rejected > 50


def batch(kind, side, rows, columns):
    lists = {"row_counts": [len(rows)], "rows": rows, "column_counts": [len(columns)], "columns": columns}
    return {"kind": kind, "side": side} | {key: packed_list(np.array(one, dtype=int)) for key, one in lists.items()}


@pytest.mark.seeded
def test_no_made_up_cut_that_passes_loses_a_point():
    passed = set()
    for seed in seeds(400, 30_000):
        random = np.random.default_rng(seed)
        entries = random.choice([1.0, 2.0, 3.0, 7.0, 2.5], (4, 6), p=[0.5, 0.2, 0.15, 0.14, 0.01])
        matrix = (random.random((4, 6)) < 0.6) * (entries if seed % 2 else 1.0)
        point = random.integers(2, size=6)
        lp = fastlp.positive_lp(matrix[:2], rhs=matrix[:2] @ point, packing=matrix[2:], packing_rhs=matrix[2:] @ point)
        kind, side = str(random.choice(["clique", "zero-half", "cover"])), str(random.choice(["minimum", "maximum"]))
        count = {"clique": 0, "cover": 1}.get(kind, random.integers(1, 4))
        made_up = batch(kind, side, random.integers(4, size=count), random.choice(6, random.integers(1, 5), False))
        try:
            cut = strengthened(
                lp, np.ones(6), np.ones(6, bool), {"batches": [made_up], "kept": packed_list(np.ones(5))}
            )
        except RejectedError:
            continue
        passed.add((kind, side))
        totals = cut.matrix.to_scipy() @ all_choices(6).T
        holds = (totals >= cut.demand[:, None]) & (totals <= cut.capacity[:, None])
        assert holds[4][holds[:4].all(axis=0)].all(), seed
    assert len(passed) == 6


@functools.cache
def proved():
    """A graph in several parts, whose proof has reductions, cliques and zero-half cuts."""
    random = np.random.default_rng(2)
    dense = [pair for pair in itertools.combinations(range(100, 130), 2) if random.random() < 0.3]
    rings = [(200 + at, 200 + (at + step) % 13) for at in range(13) for step in (1, 5)]
    edges = [*formula(random, 8, 20), *dense, *rings, (300, 301), (301, 302)]
    graph = fastlp.read(write("g.edges", "".join(f"{tail} {head}\n" for tail, head in edges)))
    fastlp.write_result(fastlp.vertex_cover(graph, prove=True), "result.json")
    return graph, fastlp.read_result("result.json")


def changed(part, key, change):
    part[key] = packed_list(change(numbers(part[key])))


def of_kind(proof, kind):
    return next(one for one in proof["blocks"][0]["cuts"]["batches"] if one["kind"] == kind)


def with_duals(proof, value):
    block = proof["blocks"][0]
    block["duals"] = packed(np.full(numbers(block["cuts"]["kept"]).sum(), value))


FORGERIES = {
    "other witnesses": lambda proof: changed(proof["passes"][0], "witnesses", lambda old: (old + 7) % 30),
    "no reductions": lambda proof: proof["passes"].clear(),
    "a false clique": lambda proof: changed(of_kind(proof, "clique"), "columns", lambda old: (old + 1) % old.max()),
    "cuts from other rows": lambda proof: changed(of_kind(proof, "zero-half"), "rows", lambda old: old // 2),
    "cuts on the other side": lambda proof: of_kind(proof, "zero-half").update(side="maximum"),
    "an unknown cut": lambda proof: of_kind(proof, "clique").update(kind=["clique"]),
    "inflated multipliers": lambda proof: with_duals(proof, 1.0),
    "negative multipliers": lambda proof: with_duals(proof, -1.0),
    "endless multipliers": lambda proof: with_duals(proof, np.inf),
    "a part for each column": lambda proof: changed(proof["blocks"][0], "parts", lambda old: np.arange(len(old))),
    "a block twice, and nothing else": lambda proof: proof.update(passes=[], blocks=proof["blocks"] * 2),
    "a tree for no part": lambda proof: proof["blocks"][0].update(trees={"999": {}}),
    "no blocks": lambda proof: proof.update(blocks=[]),
    "a list that is no text": lambda proof: proof.update(block_of=[0]),
}


def test_an_honest_proof_stands_in_exact_arithmetic():
    graph, result = proved()
    verdict = fastlp.verify(graph, result, exact=True)
    assert verdict.lower == verdict.upper == Fraction(result.objective)


@pytest.mark.parametrize("name", FORGERIES)
def test_a_doctored_proof_is_rejected(name):
    graph, result = proved()
    forged = copy.deepcopy(result)
    FORGERIES[name](forged.certificate["reduced"])
    assert not fastlp.verify(graph, forged)
    assert not fastlp.verify(graph, forged, exact=True)


def test_a_block_counts_once_however_often_it_is_listed():
    graph, result = proved()
    forged = copy.deepcopy(result)
    forged.certificate["reduced"]["blocks"] *= 2
    assert fastlp.verify(graph, forged).bound == result.bound


def test_large_cliques_are_checked_too():
    lp = fastlp.positive_lp(incidence([range(40), range(30, 50)], 50), sense="pack")
    kept = packed_list(np.ones(3))
    true, false = ({"batches": [batch("clique", "maximum", [], range(size))], "kept": kept} for size in (40, 41))
    assert strengthened(lp, np.ones(50), np.ones(50, bool), true).matrix.height == 3
    with pytest.raises(RejectedError, match="no rivals"):
        strengthened(lp, np.ones(50), np.ones(50, bool), false)


def test_a_share_must_be_reached():
    problem = fastlp.positive_lp(np.eye(10))
    result = fastlp.set_cover(problem, share="70%")
    result.solution["chosen"].pop()
    result.objective = result.bound = 6.0
    assert "covers only 60%" in fastlp.verify(problem, result).reason
