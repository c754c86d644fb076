"""Choose the working set: the columns in use, the best for each row, and those that the multipliers pay best."""

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints, divide
from fastlp.kernels import sparse
from fastlp.solvers.lp.distributed.guess import Duals, price_of
from fastlp.solvers.lp.distributed.pieces import Piece, summed
from fastlp.solvers.lp.distributed.presolve import Rows
from fastlp.solvers.lp.distributed.team import Team

# Merits are ranked by a histogram of their leading bits as float32: the exponent and eight more.
_DROPPED_BITS = 15
_BINS = 1 << (31 - _DROPPED_BITS)
# A column of the last working set stays while it is paid this share of its price.
_STAYS = 0.75

Priced = tuple[Ints, Floats, Ints]


def worth_pricing(rows: Rows) -> bool:
    return rows.width > 3 * rows.height and rows.nonzeros > 20_000


def take_all(team: Team) -> tuple[int, int]:
    """Returns the working set's numbers of columns and of entries."""
    team.total(_take_all)
    return team.working.total(_measure)


def take_priced(team: Team, rows: Rows, duals: Duals) -> tuple[int, int]:
    cover = None if rows.goal == "max" else duals.cover
    counts, _, owners = team.merged(
        _better_owners, _price, rows.height, cover, None if rows.goal == "min" else duals.pack
    )
    better = np.cumsum(counts[::-1])[::-1]
    least_bin = int(np.flatnonzero(better >= min(1.5 * rows.height, better[0]))[-1])
    # Many columns can tie for the last places, as they do at equal costs. Those take turns.
    in_bin = int(counts[least_bin])
    stride = max(1, int(in_bin // max(1.5 * rows.height - (better[least_bin] - in_bin), 1)))
    bounded = team.total(_choose, least_bin, stride, np.unique(owners))
    if bounded and (short := team.working.total(_reach, rows.height) < rows.demand).any():
        team.total(_add_columns_of, short)
    return team.working.total(_measure)


def _bins(merit: Floats) -> Ints:
    return merit.astype(np.float32).view(np.int32) >> _DROPPED_BITS


def _price(pieces: list[Piece], height: int, cover: Floats | None, pack: Floats | None) -> Priced:
    """How many columns there are in each bin of merit, and for each row its best merit and the column that has it."""
    counts, best, owners = np.zeros(_BINS, dtype=np.int64), np.zeros(height), np.full(height, -1)
    for piece in pieces:
        matrix = piece.matrix()
        gain = piece.cost if cover is None else matrix.times(cover)
        piece.merit = np.maximum(divide(gain, price_of(piece, pack), np.inf), 1e-30)
        sparse.name_best_rows(matrix.starts, matrix.indices, piece.merit, piece.columns, best, owners)
        counts += np.bincount(_bins(piece.merit), minlength=_BINS)
    return counts, best, owners


def _better_owners(left: Priced, right: Priced) -> Priced:
    return left[0] + right[0], np.maximum(left[1], right[1]), np.where(right[1] > left[1], right[2], left[2])


def _choose(pieces: list[Piece], least_bin: int, stride: int, owners: Ints) -> bool:
    """Returns whether any column has an upper bound."""
    for piece in pieces:
        bins = _bins(piece.merit)
        chosen = (bins > least_bin) | (piece.x > 0)
        chosen[np.flatnonzero(bins == least_bin)[::stride]] = True
        chosen[piece.places_of(owners)[0]] = True
        chosen[piece.places[piece.merit[piece.places] > _STAYS]] = True
        del piece.merit
        piece.work_on(np.flatnonzero(chosen))
    return any(np.isfinite(piece.upper).any() for piece in pieces)


def _reach(pieces: list[Piece], height: int) -> Floats:
    return summed(pieces, height, lambda piece: piece.upper)


def _add_columns_of(pieces: list[Piece], rows: Flags) -> None:
    for piece in pieces:
        piece.work_on(np.union1d(piece.places, np.flatnonzero(piece.matrix().times(rows.astype(float)))))


def _take_all(pieces: list[Piece]) -> None:
    for piece in pieces:
        piece.work_on(np.arange(len(piece.columns)))


def _measure(pieces: list[Piece]) -> tuple[int, int]:
    return sum(len(piece.columns) for piece in pieces), sum(piece.matrix().nonzeros for piece in pieces)
