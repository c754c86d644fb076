"""A family from outside the package: the most edges that share no vertex, proved by a vertex cover."""

from dataclasses import dataclass
from typing import TypedDict

from fastlp.families.record import Family
from fastlp.outcome import Outcome, whole_status
from fastlp.problems.graph import Graph
from fastlp.questions.question import Question
from fastlp.verify import claims


@dataclass(frozen=True)
class Settings:
    without: str | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Pairing(Question):
    edges: list[tuple[str, str]]

    def statement(self):
        return f"the most of {len(self.edges)} edges that share no vertex"

    def terms(self):
        return {"edges": self.edges}


class Solution(TypedDict):
    pairs: list[list[str]]


class Certificate(TypedDict):
    cover: list[str]


def pose(graph, settings, _method):
    ends = zip(graph.vertices.take(graph.tails), graph.vertices.take(graph.heads), strict=True)
    edges = [(tail, head) for tail, head in ends if tail != head and settings.without not in (tail, head)]
    return Pairing(edges=edges, options=graph.options | ({"without": settings.without} if settings.without else {}))


def greedy(question, limits):
    pairs, taken = [], []
    for edge in question.edges:
        if not set(edge) & set(taken):
            pairs.append(list(edge))
            taken += edge
    status = whole_status(len(pairs), len(taken), limits.eps, cut_short=False)
    return Outcome(
        status=status, solution={"pairs": pairs}, certificate={"cover": taken}, objective=len(pairs), bound=len(taken)
    )


def check(question, result, _exact):
    pairs, cover = result.solution["pairs"], set(result.certificate["cover"])
    claims.require(all(tuple(pair) in question.edges for pair in pairs), "a pair is no edge")
    claims.require(len({end for pair in pairs for end in pair}) == 2 * len(pairs), "two pairs share a vertex")
    claims.require(all(cover & set(edge) for edge in question.edges), "the cover misses an edge")
    claims.require_equal("objective", result.objective, len(pairs))
    claims.require_bound(result.bound, len(cover), maximize=True)
    claims.require_gap(result)
    return claims.Verdict(True, objective=len(pairs), bound=len(cover))


FAMILY = Family(
    name="pairing",
    takes=(Graph,),
    hint="graph",
    settings=Settings,
    pose=pose,
    methods=lambda _: {"greedy": greedy},
    check=check,
    solution=Solution,
    certificate=Certificate,
)
