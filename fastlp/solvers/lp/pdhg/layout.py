"""How the first-order method stores a model: which rows it sees, and in what order."""

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.kernels.matrix import Matrix
from fastlp.problems.postsolve import Point
from fastlp.solvers.lp.model import Model


def partition_rows(model: Model) -> Matrix | None:
    """The covering rows of a mixed model, if each column lies in exactly one and may fill it."""
    matrix = model.matrix
    if not model.mixed or model.goal == "max" or matrix.lengths[model.covering].sum() != matrix.width:
        return None
    if model.binding.any() or not (model.packing & ~model.covering).any():
        return None
    groups = matrix.restricted(np.flatnonzero(model.covering), None)
    return groups if groups.column_lengths.all() else None


def by_length(lengths: Ints) -> Ints:
    if len(lengths) == 0 or lengths.min() == lengths.max():
        return np.arange(len(lengths))
    return np.argsort(np.minimum(lengths, 65_535).astype(np.uint16), kind="stable")


def inverse(order: Ints) -> Ints:
    places = np.empty(len(order), dtype=np.int32)
    places[order] = np.arange(len(order), dtype=np.int32)
    return places


class Layout:
    """`matrix` holds the model's rows `source`. `rows` and `columns` give the stored order, by length.

    In a load problem the covering rows come first, up to `split`. `origin` is each stored row's place in the model.
    """

    def __init__(self, model: Model) -> None:
        self.groups = partition_rows(model)
        self.mixed = model.mixed
        covering = model.covering if self.groups is None else np.zeros_like(model.covering)
        if not model.mixed:
            source = np.arange(model.matrix.height)
            self.covers = covering
            self.packs = model.packing
            self.split = len(source)
        elif model.has_objective:
            source = np.flatnonzero(covering | model.packing)
            self.covers = covering[source]
            self.packs = model.packing[source]
            self.split = len(source)
        else:
            # The load scales only the packing side, so an equality is stored twice.
            source = np.concatenate([np.flatnonzero(covering), np.flatnonzero(model.packing)])
            self.split = int(covering.sum())
            self.covers = np.arange(len(source)) < self.split
            self.packs = ~self.covers
        whole = not model.mixed or np.array_equal(source, np.arange(model.matrix.height))
        self.matrix = model.matrix if whole else model.matrix.restricted(source, None)
        self.source, lengths = source, self.matrix.lengths
        self.rows = by_length(lengths[: self.split])
        if self.split < len(source):
            self.rows = np.concatenate([self.rows, self.split + by_length(lengths[self.split :])])
        self.origin = self.rows if whole else source[self.rows]
        self.columns = (
            by_length(self.matrix.column_lengths) if self.groups is None else self.groups.indices.astype(np.int64)
        )

    def by_row(self, point: Point, sign: float) -> Floats:
        """For each row of `matrix`, its covering multiplier plus `sign` times its packing one."""
        if not self.mixed:
            return point.cover if self.covers.any() else sign * point.pack
        return point.cover[self.source] * self.covers + sign * point.pack[self.source] * self.packs
