"""Make the working set's point feasible and tight, as `packcover.repair` does. It is left in each piece's `trial`."""

import math

import numpy as np

from fastlp.core.arrays import Floats, divide, dot
from fastlp.solvers.lp.distributed.pieces import Piece, summed
from fastlp.solvers.lp.distributed.presolve import Rows
from fastlp.solvers.lp.distributed.team import Team
from fastlp.solvers.lp.kernels import repair as kernel

# Rounds in which a short row takes only its best column, before it takes any.
_CHOOSY_ROUNDS = 3


def packed(team: Team, rows: Rows) -> float:
    """Scale each variable by the worst overload among its rows, then fill the slack. Returns the objective."""
    load = team.total(_begin, rows.height) / rows.capacity
    slack = rows.capacity - team.total(_scale_down, load)
    for used in (True, False):
        slack = team.in_turn(_fill, slack, used)
    return team.total(_cost)


def covered(team: Team, rows: Rows, *, proportional: bool) -> float:
    """Cover the short rows, then shed the surplus. Returns the objective, or infinity if a row stays short."""
    demand = rows.demand
    activity = team.total(_begin, rows.height)
    if proportional:
        activity = team.total(_scale_up, np.minimum(divide(demand, activity), 1e100))
    activity = _topped_up(team, rows, activity)
    team.in_turn(_shed, np.where(demand > 0, activity - demand, np.inf))
    # Shedding a large surplus rounds away part of a small demand.
    activity = _topped_up(team, rows, team.total(_activity, rows.height))
    if np.any(activity < demand * (1 - 1e-10)):
        return math.inf
    return float(np.max(activity / rows.capacity)) if rows.goal == "load" else team.total(_cost)


def _topped_up(team: Team, rows: Rows, activity: Floats) -> Floats:
    for attempt in range(_CHOOSY_ROUNDS + 1):
        short = activity < rows.demand * (1 - 1e-12)
        if not short.any():
            break
        best = team.largest(_best_merit, rows.height, 1 / rows.capacity if rows.goal == "load" else None)
        least = np.where(short, best * (attempt < _CHOOSY_ROUNDS), np.inf)
        team.in_turn(_take_up, rows.demand - activity, least)
        activity = team.total(_activity, rows.height)
    return activity


def _activity(pieces: list[Piece], height: int) -> Floats:
    return summed(pieces, height, lambda piece: piece.trial)


def _cost(pieces: list[Piece]) -> float:
    return sum(dot(piece.cost, piece.trial) for piece in pieces)


def _begin(pieces: list[Piece], height: int) -> Floats:
    for piece in pieces:
        piece.trial = np.minimum(piece.x, piece.upper)
    return _activity(pieces, height)


def _scale_down(pieces: list[Piece], load: Floats) -> Floats:
    for piece in pieces:
        piece.trial = np.minimum(divide(piece.trial, piece.matrix().row_maximum(load, "ignored")), piece.upper)
    return _activity(pieces, len(load))


def _scale_up(pieces: list[Piece], shortfall: Floats) -> Floats:
    for piece in pieces:
        factor = piece.matrix().row_maximum(shortfall, "ignored")
        piece.trial = np.minimum(piece.trial * np.where(factor > 0, factor, 1.0), piece.upper)
    return _activity(pieces, len(shortfall))


def _fill(pieces: list[Piece], slack: Floats, used: bool) -> None:
    for piece in pieces:
        kernel.fill_slack(*piece.matrix().arrays, piece.cost, used, piece.upper, piece.trial, slack)


def _shed(pieces: list[Piece], surplus: Floats) -> None:
    for piece in pieces:
        kernel.shed_surplus(*piece.matrix().arrays, piece.trial, surplus)


def _best_merit(pieces: list[Piece], height: int, per_capacity: Floats | None) -> Floats:
    """For each row, the most that a column which can still rise gives it for its cost, or for its load."""
    best = np.zeros(height)
    for piece in pieces:
        matrix = piece.matrix()
        price = piece.cost if per_capacity is None else matrix.times(per_capacity)
        piece.merit = (piece.trial < piece.upper) / price
        matrix.raise_to_maximum(piece.merit, best)
    return best


def _take_up(pieces: list[Piece], missing: Floats, least_merit: Floats) -> None:
    for piece in pieces:
        kernel.take_up(*piece.matrix().arrays, piece.merit, least_merit, piece.upper, piece.trial, missing)
