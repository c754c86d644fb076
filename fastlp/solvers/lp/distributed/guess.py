"""The first guess at sizes of `packcover.scales`, with the variables' part of it left on the workers."""

from typing import NamedTuple

import numpy as np

from fastlp.core.arrays import Floats, divide, dot
from fastlp.solvers.lp.distributed.pieces import Piece, summed
from fastlp.solvers.lp.distributed.presolve import Rows
from fastlp.solvers.lp.distributed.team import Team


class Duals(NamedTuple):
    """The non-negative multipliers of each row's covering and packing sides."""

    cover: Floats
    pack: Floats

    def towards(self, other: "Duals", share: float) -> "Duals":
        return Duals(*((1 - share) * own + share * new for own, new in zip(self, other, strict=True)))


def first_guess(team: Team, rows: Rows) -> Duals:
    """Returns the multipliers' sizes, and leaves the variables' in each piece's `size`."""
    nothing = np.zeros(rows.height)
    if rows.goal == "max":
        return Duals(nothing, _packing_guess(team, rows))
    pack = _likely_loads(team, rows) if rows.goal == "load" else nothing
    return Duals(_covering_guess(team, rows, pack if rows.goal == "load" else None), pack)


def price_of(piece: Piece, pack: Floats | None) -> Floats:
    """What a unit of each column costs: in money, or at those prices on the packing rows."""
    return piece.cost if pack is None else piece.matrix().times(pack)


def _likely_loads(team: Team, rows: Rows) -> Floats:
    """Rows that an even spread would load most are the likeliest to set the least load."""
    lengths = team.total(_row_lengths, rows.height)
    loads = team.total(_even_spread, divide(lengths, rows.demand)) / rows.capacity
    weights = (loads + 0.01 * loads.max()) * (rows.packing & (lengths > 0))
    pack: Floats = weights / weights.sum() / rows.capacity
    return pack


def _row_lengths(pieces: list[Piece], height: int) -> Floats:
    lengths = np.zeros(height)
    for piece in pieces:
        lengths += np.bincount(piece.matrix().indices, minlength=height)
    return lengths


def _even_spread(pieces: list[Piece], crowding: Floats) -> Floats:
    return summed(pieces, len(crowding), lambda piece: divide(1.0, piece.matrix().times(crowding)))


def _covering_guess(team: Team, rows: Rows, pack: Floats | None) -> Floats:
    """Each row is priced by its most efficient column, and columns are sized by how nearly that pays them."""
    team.total(_note_prices, pack)
    efficiency = team.largest(_best_efficiency, rows.height) if rows.weighted else rows.demand
    prices = divide(rows.demand > 0, efficiency)
    prices = divide(prices, team.largest(_best_paid, prices))
    worth = prices * rows.demand
    if team.on_working_set:
        activity = team.total(_size_by_pay, prices * (worth / worth.max()))
        team.total(_scale_sizes, dot(worth, divide(rows.demand, activity)) / worth.sum())
    return prices


def _note_prices(pieces: list[Piece], pack: Floats | None) -> None:
    for piece in pieces:
        piece.merit = 1 / price_of(piece, pack)


def _best_efficiency(pieces: list[Piece], height: int) -> Floats:
    best = np.zeros(height)
    for piece in pieces:
        piece.matrix().raise_to_maximum(piece.merit, best)
    return best


def _best_paid(pieces: list[Piece], prices: Floats) -> Floats:
    best = np.zeros(len(prices))
    for piece in pieces:
        matrix = piece.matrix()
        matrix.raise_to_maximum(matrix.times(prices) * piece.merit, best, "ignored")
    return best


def _size_by_pay(pieces: list[Piece], prices: Floats) -> Floats:
    for piece in pieces:
        piece.size = piece.matrix().times(prices) * piece.merit * piece.merit
    return summed(pieces, len(prices), lambda piece: piece.size)


def _scale_sizes(pieces: list[Piece], factor: float) -> None:
    for piece in pieces:
        piece.size = np.minimum(np.maximum(piece.size * factor, 1e-150), piece.upper)


def _packing_guess(team: Team, rows: Rows) -> Floats:
    """The same guess for the dual, which covers the columns' earnings."""
    per_capacity = 1 / rows.capacity
    loads = team.total(_size_by_room, per_capacity, rows.weighted) * per_capacity
    most_worth = team.largest(_shrink_by_load, loads)
    pack = team.total(_load_by_worth, rows.height, most_worth) * per_capacity * per_capacity
    shortfall, worth = team.total(_shortfall, pack)
    team.total(_scale_sizes, 1.0)
    return pack * (shortfall / worth)


def _size_by_room(pieces: list[Piece], per_capacity: Floats, weighted: bool) -> Floats:
    for piece in pieces:
        piece.size = 1 / (piece.matrix().row_maximum(per_capacity) if weighted else piece.cost)
    return summed(pieces, len(per_capacity), lambda piece: piece.size)


def _shrink_by_load(pieces: list[Piece], loads: Floats) -> float:
    for piece in pieces:
        piece.size = divide(piece.size, piece.matrix().row_maximum(loads, "ignored"))
    return max(float((piece.size * piece.cost).max(initial=0.0)) for piece in pieces)


def _load_by_worth(pieces: list[Piece], height: int, most_worth: float) -> Floats:
    return summed(pieces, height, lambda piece: piece.size * (piece.size * piece.cost / most_worth))


def _shortfall(pieces: list[Piece], pack: Floats) -> tuple[float, float]:
    shortfall = sum(dot(piece.size * piece.cost, divide(piece.cost, piece.matrix().times(pack))) for piece in pieces)
    return shortfall, sum(dot(piece.size, piece.cost) for piece in pieces)
