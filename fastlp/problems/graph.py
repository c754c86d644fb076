"""Undirected graphs."""

import json
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fastlp.core.arrays import Floats, Ints
from fastlp.core.errors import InputError
from fastlp.core.names import Names
from fastlp.problems.checks import require_usable, require_vector, vector

GRAPH_PROBLEMS = ("matching", "vertex-cover", "dominating-set", "densest-subgraph")


@dataclass(frozen=True, eq=False)
class Graph:
    """Distinct edges in sorted order, with tails <= heads; a loop has both ends equal."""

    tails: Ints
    heads: Ints
    vertices: Names
    weights: Floats
    options: dict[str, object] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        require_vector(self.weights, len(self.vertices), "the vertex weights")
        require_usable(self.weights, lambda at: f"the weight of vertex '{self.vertices[at]}'")
        for ends in (self.tails, self.heads):
            require_vector(ends, len(self.tails), "the ends of the edges", np.int32)
            _require_vertices(ends, len(self.vertices))

    @classmethod
    def of(cls, ends: Ints, other_ends: Ints, vertices: Names, weights: ArrayLike | None = None) -> "Graph":
        count = len(vertices)
        for side in (ends, other_ends):
            _require_vertices(side, count)
        keys = np.sort(np.minimum(ends, other_ends).astype(np.int64) * count + np.maximum(ends, other_ends))
        tails, heads = np.divmod(keys[np.diff(keys, prepend=-1) > 0], max(count, 1))
        return cls(tails.astype(np.int32), heads.astype(np.int32), vertices, vector(weights, count, "the weights"))

    @cached_property
    def edges(self) -> Names:
        return Names(len(self.tails), self.edge_names)

    def edge_names(self, edges: Ints) -> list[str]:
        """An edge is named by its ends with a space between; ends that hold spaces or quotes are quoted."""
        ends = [
            [json.dumps(name, ensure_ascii=False) if " " in name or '"' in name else name for name in names]
            for names in (self.vertices.take(self.tails[edges]), self.vertices.take(self.heads[edges]))
        ]
        return [f"{tail} {head}" for tail, head in zip(*ends, strict=True)]

    def without_loops(self) -> "Graph":
        proper = self.tails != self.heads
        return replace(self, tails=self.tails[proper], heads=self.heads[proper])


def _require_vertices(ends: Ints, count: int) -> None:
    if len(ends) and not 0 <= ends.min() <= ends.max() < count:
        raise InputError(f"an edge has an end outside 0..{count - 1}")
