"""Check a proof by cases. The bound is the least that any case is proved to have, so nothing in it is trusted."""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Protocol

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.questions.tree import LEAF, unpacked
from fastlp.verify.arithmetic import Number, Numbers
from fastlp.verify.claims import RejectedError, require, usable

_PER_NODE = ("vector", "variable", "at", "left", "right")


class Cases(Protocol):
    """A minimum over whole variables, as a family's checker states it. `length` is that of its vectors."""

    @property
    def length(self) -> int: ...

    def box(self) -> tuple[Floats, Floats]:
        """Each variable's least and greatest value."""

    def can_branch(self) -> Numbers:
        """Which variables must be whole."""

    def prepare(self, largest: Floats) -> None:
        """No vector will exceed this one anywhere."""

    def bound(self, vector: Floats, lower: Floats, upper: Floats) -> tuple[Number, Numbers]:
        """What the vector proves within the box, and each variable's reduced cost."""


def proved_by_cases(cases: Cases, tree: object) -> Number:
    require(isinstance(tree, Mapping), "'tree' must be a mapping of lists")
    assert isinstance(tree, Mapping)
    texts, fixings = tree.get("vectors"), tree.get("fixed")
    nodes = [_whole_numbers(tree.get(key), key) for key in _PER_NODE]
    require(isinstance(texts, list) and isinstance(fixings, list), "the tree needs lists of vectors and of fixings")
    assert texts is not None and fixings is not None
    require(fixings and all(len(part) == len(fixings) for part in nodes), "the tree's lists differ in length")
    largest = np.zeros(cases.length)
    for text in texts:
        np.maximum(largest, stored_vector(text, cases.length), out=largest)
    cases.prepare(largest)
    return min(_case_bounds(cases, texts, fixings, np.column_stack(nodes).tolist()))


def _whole_numbers(values: object, key: str) -> Ints:
    fits = isinstance(values, list) and all(type(value) is int and abs(value) < 2**53 for value in values)
    require(fits, f"the tree's '{key}' must list whole numbers")
    return np.array(values, dtype=np.int64)


def stored_vector(text: object, length: int) -> Floats:
    vector = unpacked(text, length) if isinstance(text, str) else None
    if vector is None:
        raise RejectedError(f"a vector of the proof does not hold {length:,} numbers")
    return usable(vector, "a vector of the proof")


def _case_bounds(cases: Cases, texts: list[str], fixings: list[object], nodes: list[list[int]]) -> Iterator[Number]:
    """A bound for every case. Both sides of each split are followed, so that together they leave nothing out."""
    whole, seen = cases.can_branch(), set[int]()
    waiting = [(0, *cases.box())]
    while waiting:
        node, lower, upper = waiting.pop()
        require(0 <= node < len(nodes), "a branch of the tree leads to no node, so a case is missing")
        require(node not in seen, f"node {node} of the tree is reached twice")
        seen.add(node)
        vector, variable, at, left, right = nodes[node]
        fixed = _whole_numbers(fixings[node], "fixed")
        if variable == LEAF or len(fixed):
            require(0 <= vector < len(texts), f"node {node} of the tree has no vector to prove it")
            value, reduced = cases.bound(stored_vector(texts[vector], cases.length), lower, upper)
            if variable == LEAF or value == math.inf:
                yield value
                continue
            rise = _least_rise(node, fixed, reduced, whole)
            yield value + (Fraction(rise) if isinstance(value, Fraction) else rise)
            lower, upper = _with_fixings(fixed, lower, upper)
        require(0 <= variable < len(lower) and whole[variable], f"node {node} of the tree splits no whole variable")
        require(lower[variable] <= at < upper[variable], f"node {node} of the tree splits outside its variable's range")
        below, above = upper.copy(), lower.copy()
        below[variable], above[variable] = at, at + 1
        waiting += [(left, lower, below), (right, above, upper)]


def _least_rise(node: int, fixed: Ints, reduced: Numbers, whole: Numbers) -> Number:
    """What the bound gains, at least, in any case that the fixings leave out."""
    variables = np.abs(fixed) - 1
    known = variables.min() >= 0 and variables.max() < len(whole) and whole[variables].all()
    require(known, f"node {node} of the tree fixes no whole variable")
    rise = (reduced[variables] * np.sign(fixed).astype(reduced.dtype)).min()
    require(rise >= 0, f"node {node} of the tree fixes a variable against its reduced cost")
    return rise


def _with_fixings(fixed: Ints, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    low, high = fixed[fixed > 0] - 1, -fixed[fixed < 0] - 1
    require(np.isfinite(upper[high]).all(), "the tree fixes a variable at infinity")
    new_lower, new_upper = lower.copy(), upper.copy()
    new_upper[low], new_lower[high] = lower[low], upper[high]
    require(np.all(new_lower <= new_upper), "the tree fixes a variable both ways")
    return new_lower, new_upper
