"""Check that each cut may be derived, and give the model that the cuts strengthen."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, get_args

import numpy as np

from fastlp.core.arrays import Flags, Floats, offsets
from fastlp.core.names import Names
from fastlp.limits import input_limit, require_within
from fastlp.problems.cuts import MOST_SUMMED, Kind, Rows, Side, derived, distinct_pairs, pair_count, pairs_within
from fastlp.problems.lp import PositiveLP
from fastlp.problems.sparse import Sparse
from fastlp.problems.zero_one import pattern
from fastlp.verify.claims import require
from fastlp.verify.listed import mapping, mappings, numbers_in

# The members of cliques whose pairs are looked up at a time.
_BLOCK = 1 << 13
# Among so few columns, cliques with so many pairs each are quicker to look up in a table.
_DENSE = 5000
_LARGE = 500
_NO_CLIQUE = "a clique holds two that are no rivals"


def strengthened(lp: PositiveLP, upper: Floats, integer: Flags, cuts: object) -> PositiveLP:
    """Every whole point of the model with no variable above `upper` keeps the rows of this one."""
    listed = mapping(cuts, "'cuts'")
    given = rows = Rows.of(lp, upper, integer)
    for batch in mappings(listed, "batches"):
        rows = rows.followed_by(_checked(given, rows, batch))
    rows = rows.only(np.flatnonzero(numbers_in(listed, "kept", 2, rows.matrix.height, exactly=True)))
    names = Names(rows.matrix.height)
    return replace(lp, matrix=rows.matrix, demand=rows.demand, capacity=rows.capacity, upper=upper, rows=names)


def _runs(batch: Mapping[str, Any], counts_key: str, key: str, below: int) -> Sparse:
    most = input_limit("PAIRS")
    counts = numbers_in(batch, counts_key, below + 1, most)
    require(counts.sum() <= most, f"the cuts list too many {key}")
    members = numbers_in(batch, key, below, int(counts.sum()), exactly=True)
    return Sparse(offsets(counts), members.astype(np.int32), None, below)


def _checked(given: Rows, rows: Rows, batch: Mapping[str, Any]) -> Rows:
    kind: Any = batch.get("kind")
    side: Any = batch.get("side")
    require(kind in get_args(Kind) and side in get_args(Side), "a batch of cuts is of no known kind, or on no side")
    sources = _runs(batch, "row_counts", "rows", rows.matrix.height)
    columns = _runs(batch, "column_counts", "columns", rows.matrix.width)
    require(sources.height == columns.height, "the lists of a batch of cuts differ in length")
    once = pattern(columns.entry_rows(), columns.indices, columns.height, columns.width)
    require(once.nonzeros == columns.nonzeros, "a cut lists a column twice")
    require_within("PAIRS", int(rows.matrix.lengths[sources.indices].sum()), "the number of entries that cuts sum")
    usable = np.isfinite(rows.room(side)[sources.indices]).all() if sources.nonzeros else True
    require(usable, f"a cut comes from a row that has no {side}, or whose numbers are not all whole")
    if kind == "zero-half":
        require(sources.lengths.max(initial=0) <= MOST_SUMMED, "a cut sums too many rows")
    else:
        require(rows.binary[columns.indices].all(), f"a {kind} holds a variable that is not in 0 and 1")
        require(np.all(sources.lengths == (kind == "cover")), f"a {kind} has the wrong number of rows")
    if kind == "clique":
        _require_cliques(given, side, once)
    return derived(rows, kind, side, sources, once)


def _require_cliques(rows: Rows, side: Side, cliques: Sparse) -> None:
    """Pair by pair, against the model's own rows."""
    rivalries = rows.rivalries(side)
    rivalries = rivalries.keep_entries(np.bincount(cliques.indices, minlength=cliques.width)[rivalries.indices] > 0)
    if cliques.width <= _DENSE and pair_count(cliques) >= _LARGE * cliques.height:
        are_rivals = np.eye(cliques.width, dtype=bool)
        for members in np.split(rivalries.indices, rivalries.starts[1:-1]):
            are_rivals[members[:, None], members] = True
        listed = np.split(cliques.indices, cliques.starts[1:-1])
        require(all(are_rivals[members][:, members].all() for members in listed), _NO_CLIQUE)
        return
    require_within("PAIRS", pair_count(rivalries) + pair_count(cliques), "the number of pairs that cliques involve")
    known = np.append(distinct_pairs(rivalries), np.iinfo(np.int64).max)
    for first, last in cliques.blocks(_BLOCK):
        wanted = pairs_within(cliques.take_rows(np.arange(first, last)))
        require(np.array_equal(known[np.searchsorted(known, wanted)], wanted), _NO_CLIQUE)
