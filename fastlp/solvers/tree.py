"""Branch and bound, for every family. A family supplies a bound for a box of variables, and what to branch on.

The search minimises. What it leaves behind is a tree that the checker can follow, at whatever point it was stopped.
"""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.limits import Limits, input_limit
from fastlp.outcome import whole_bound
from fastlp.questions.tree import LEAF, ProofTree, packed
from fastlp.solvers.statistics import Statistics

# Effort is counted in work, about a nanosecond each, so that runs repeat. This is a node's own share.
_NODE_WORK = 60_000
_NODE_BYTES = 300


class Box(NamedTuple):
    lower: Floats
    upper: Floats


class Bound(NamedTuple):
    """`vector` proves `value` for a box. Moving a variable one step off its best end adds its `reduced` cost, in size.

    `point` is the relaxation's solution. A box that plainly holds no solution has an infinite value.
    """

    value: float
    vector: Floats
    reduced: Floats
    point: Floats
    work: float = 0
    iterations: int = 0


class Relaxation(Protocol):
    """`whole` says that every solution's objective is a whole number."""

    @property
    def whole(self) -> bool: ...

    @property
    def objective(self) -> float:
        """The best solution's; or if there is none, more than any solution could have."""

    def box(self) -> Box: ...

    def bound(self, box: Box, start: Floats, cutoff: float) -> Bound:
        """Begin from the vector of the box's parent, and stop at the cutoff. Solutions that turn up are kept."""

    def branch(self, box: Box, found: Bound) -> tuple[int, int] | None:
        """A variable, and the most that it may be in the left child. None if the box cannot be split."""


@dataclass(slots=True, eq=False)
class _Node:
    parent: "_Node | None"
    value: float
    vector: Floats
    fixed: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int32))
    variable: int = LEAF
    at: int = 0
    children: tuple["_Node", ...] = ()


def cutoff_for(objective: float, eps: float, *, whole: bool) -> float:
    """The least bound that shows the objective to be within eps."""
    slack = max(0.999 * eps, 5e-11)
    cutoff = objective / (1 + slack) if objective > 0 else objective * (1 + slack)
    if whole and abs(cutoff) < 1e9:
        return min(cutoff, math.ceil(cutoff) - 1 + max(1e-7, 1e-10 * abs(cutoff)))
    return cutoff


class Tree:
    """It takes the node with the least bound, and then dives, which keeps the bounds warm and finds solutions."""

    def __init__(
        self, relaxation: Relaxation, limits: Limits, start: Floats, value: float, noise: Callable[[], float] = float
    ) -> None:
        """`start` is a vector that proves `value` for the whole box. `noise` gives the absolute part of the gap."""
        self._noise = noise
        self._relaxation = relaxation
        self._limits = limits
        self._box = relaxation.box()
        self._root = _Node(None, value, start)
        self._open: list[tuple[float, int, _Node]] = [(value, 0, self._root)]
        # The least bound of the cases that have been closed.
        self._floor = math.inf
        self._bytes = self._made = 0
        self.nodes = self.iterations = 0
        self.work = 0.0

    @property
    def bound(self) -> float:
        bound = min(self._floor, self._open[0][0] if self._open else math.inf)
        return whole_bound(bound) if self._relaxation.whole else bound

    @property
    def is_full(self) -> bool:
        return self._bytes > input_limit("TREE")

    @property
    def is_finished(self) -> bool:
        """Whether growing it could prove no more."""
        return not self._open or self._open[0][0] >= self._cutoff() or self.is_full

    def _cutoff(self) -> float:
        objective = self._relaxation.objective
        return min(cutoff_for(objective, self._limits.eps, whole=self._relaxation.whole), objective - self._noise() / 2)

    def grow(self, work: float, statistics: Statistics | None = None) -> None:
        nodes = self.nodes
        iterations = self.iterations
        if statistics is not None:
            statistics.begin("branch and bound")
        while work > 0 and not self.is_finished and not self._limits.expired():
            node: _Node | None = heapq.heappop(self._open)[2]
            while node is not None and work > 0 and not self._limits.expired():
                node, spent = self._visit(node)
                work -= spent + _NODE_WORK
                self.work += spent + _NODE_WORK
            if node is not None:
                self._keep_open(node)
        if statistics is not None:
            statistics.nodes += self.nodes - nodes
            statistics.iterations += self.iterations - iterations
            statistics.tree_is_full = self.is_full

    def _keep_open(self, node: _Node) -> None:
        self._made += 1
        heapq.heappush(self._open, (node.value, -self._made, node))

    def _box_of(self, node: _Node) -> Box:
        path = [node]
        while path[-1].parent is not None:
            path.append(path[-1].parent)
        lower, upper = self._box.lower.copy(), self._box.upper.copy()
        for above, below in zip(path[:0:-1], path[-2::-1], strict=True):
            _fix(Box(lower, upper), above.fixed)
            if below is above.children[0]:
                upper[above.variable] = above.at
            else:
                lower[above.variable] = above.at + 1
        return Box(lower, upper)

    def _visit(self, node: _Node) -> tuple[_Node | None, float]:
        """Bound a node, and close or split it. Returns the child to dive into, if any, and the work that it took."""
        box = self._box_of(node)
        relaxation = self._relaxation
        found = relaxation.bound(box, node.vector, self._cutoff())
        self.nodes += 1
        self.iterations += found.iterations
        self._bytes += _NODE_BYTES + found.vector.nbytes
        cutoff = self._cutoff()
        if found.value >= cutoff:
            node.value, node.vector = found.value, found.vector
            self._floor = min(self._floor, found.value)
            return None, found.work
        fixed = self._fixings(box, found, cutoff)
        _fix(box, fixed)
        split = relaxation.branch(box, found)
        if split is None and len(fixed):
            # What is left is a single case. It becomes a child, by a split that undoes the last fixing.
            fixed, split = fixed[:-1], self._as_split(node, int(fixed[-1]))
        if split is None:
            if found.value > node.value:
                node.value, node.vector = found.value, found.vector
            self._floor = min(self._floor, node.value)
            return None, found.work
        # A child that is never visited is bounded by the better of this vector and the one that came down to it.
        value, vector = (found.value, found.vector) if found.value >= node.value else (node.value, node.vector)
        node.vector, node.fixed, (node.variable, node.at) = found.vector, fixed, split
        node.children = (_Node(node, value, vector), _Node(node, value, vector))
        self._bytes += fixed.nbytes
        rises = bool(found.point[node.variable] > node.at + 0.5)
        self._keep_open(node.children[not rises])
        return node.children[rises], found.work

    def _fixings(self, box: Box, found: Bound, cutoff: float) -> Ints:
        """The variables that cannot leave their best end without reaching the cutoff."""
        beyond = found.value + np.abs(found.reduced) * (1 - 1e-12)
        variables = np.flatnonzero((beyond >= cutoff) & (box.lower < box.upper))
        self._floor = min(self._floor, float(beyond[variables].min(initial=math.inf)))
        return np.where(found.reduced[variables] > 0, variables + 1, -variables - 1).astype(np.int32)

    def _as_split(self, node: _Node, fixing: int) -> tuple[int, int]:
        box, variable = self._box_of(node), abs(fixing) - 1
        return variable, int(box.lower[variable] if fixing > 0 else box.upper[variable] - 1)

    def certificate(self) -> ProofTree:
        tree = ProofTree(vectors=[], vector=[], fixed=[], variable=[], at=[], left=[], right=[])
        places: dict[int, int] = {}
        order = [self._root]
        for node in order:
            if (not node.children or len(node.fixed)) and id(node.vector) not in places:
                places[id(node.vector)] = len(places)
                tree["vectors"].append(packed(node.vector))
            tree["vector"].append(places.get(id(node.vector), -1))
            tree["fixed"].append(node.fixed.tolist())
            tree["variable"].append(int(node.variable))
            tree["at"].append(int(node.at))
            tree["left"].append(len(order) if node.children else LEAF)
            tree["right"].append(len(order) + 1 if node.children else LEAF)
            order += node.children
        return tree


def _fix(box: Box, fixed: Ints) -> None:
    if len(fixed):
        low, high = fixed[fixed > 0] - 1, -fixed[fixed < 0] - 1
        box.upper[low] = box.lower[low]
        box.lower[high] = box.upper[high]
