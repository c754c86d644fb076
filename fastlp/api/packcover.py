"""Packing, covering and mixed LPs."""

import os
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from fastlp.api.tables import aligned, labelled_matrix
from fastlp.core.errors import UsageError, require_choice
from fastlp.core.names import Names
from fastlp.families.lp.pack_cover import FAMILY
from fastlp.families.lp.question import LPSettings
from fastlp.io.text.source import FilePath
from fastlp.pipeline.run import Controls, Request, solve
from fastlp.problems.instance import Instance
from fastlp.problems.lp import PositiveLP, bare_lp, with_packing
from fastlp.problems.sparse import as_sparse
from fastlp.result import Result


def positive_lp(
    matrix: object,
    *,
    cost: ArrayLike | None = None,
    rhs: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    sense: str = "cover",
    packing: object = None,
    packing_rhs: ArrayLike | None = None,
) -> PositiveLP:
    """Build an LP from arrays. With `packing` and no `cost`, a cover asks only whether the rows can hold.

    Args:
        matrix: The rows, as a dense array, any SciPy sparse matrix or a data frame, with no negative entry.
            A frame gives its labels as names, and a series is aligned with them.
        cost: The objective's coefficient for each variable; 1 by default. One number stands for all.
        rhs: The right-hand side of each row; 1 by default.
        upper: An upper bound for each variable; none by default.
        sense: "cover" minimises with matrix @ x >= rhs. "pack" maximises with matrix @ x <= rhs.
        packing: A matrix of further rows, packing @ x <= packing_rhs.
        packing_rhs: The right-hand side of those rows; 1 by default.
    """
    require_choice("sense", sense, ("cover", "pack"))
    entries, rows, columns = labelled_matrix(matrix)
    sparse = as_sparse(entries)
    rows, columns = rows or Names(sparse.height), columns or Names(sparse.width)
    cost, upper = aligned(cost, columns, "cost"), aligned(upper, columns, "upper")
    rhs = aligned(rhs, rows, "rhs", matrix)
    lp = bare_lp(sparse, pack=sense == "pack", cost=cost, rhs=rhs, upper=upper, rows=rows, columns=columns)
    if packing is None:
        if packing_rhs is not None:
            raise UsageError("packing_rhs needs packing")
        return lp
    entries, packing_rows, own_columns = labelled_matrix(packing)
    if own_columns is not None and not columns.numbered:
        entries = np.asarray(entries)[:, own_columns.find(columns, "column of packing called")]
    if packing_rows is not None:
        packing_rhs = aligned(packing_rhs, packing_rows, "packing_rhs", packing)
    lp = with_packing(lp, as_sparse(entries), packing_rhs)
    return lp.with_goal("feasible") if cost is None and sense == "cover" else lp


def pack_cover(
    problem: object,
    *,
    cost: ArrayLike | None = None,
    rhs: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    sense: str = "cover",
    packing: object = None,
    packing_rhs: ArrayLike | None = None,
    minimize_load: bool = False,
    whole: bool = False,
    relax: bool = False,
    eps: float | None = None,
    method: str = "auto",
    allow_overload: bool = False,
    vertex: bool = False,
    sensitivity: bool = False,
    scheduler: str | None = None,
    checkpoint: FilePath | None = None,
    **controls: Unpack[Controls],
) -> Result:
    """Solve a positive LP, and prove how near the optimum the answer is.

    Args:
        problem: An LP from `read` or `positive_lp`; or a matrix, which the next six arguments complete.
        cost: The objective's coefficient for each variable; 1 by default. One number stands for all.
        rhs: The right-hand side of each row; 1 by default.
        upper: An upper bound for each variable; none by default.
        sense: "cover" minimises with matrix @ x >= rhs. "pack" maximises with matrix @ x <= rhs.
        packing: A matrix of further rows, packing @ x <= packing_rhs.
        packing_rhs: The right-hand side of those rows; 1 by default.
        minimize_load: Set the objective aside, and find the least load on the packing rows.
        whole: Keep every variable whole, in a model that marks none. Those that a model marks are whole anyway.
        relax: Set the model's integer markers aside, and solve its LP.
        eps: The gap to prove, as a fraction: by default 0.01 for an LP, and 0 in whole numbers.
        method: "auto", or Young's algorithms "young" and "young-parallel".
        allow_overload: Let the packing rows of a mixed model be exceeded by a factor of 1 + eps.
        vertex: Find an optimal basic solution.
        sensitivity: Find a vertex, and add shadow prices, reduced costs, slacks and ranges to the result's details.
        scheduler: The address of a Dask scheduler, whose workers then share a model that is in column blocks.
        checkpoint: The file in which such a solve keeps its progress, and from which it resumes.
        **controls: `time_limit` is in seconds. `threads` is all cores by default. `seed` fixes the random choices.
            `progress(objective, bound)` is called as they improve. Setting the event `stop` ends the solve early.
            `prove` makes a search for a whole solution branch until its gap is at most eps.
            `start` is an earlier result to begin from, or its file. It is matched by name.
            The rest are for the published algorithms. `as_published` turns off our improvements. `trace` is a file
            for a JSON line on each step, or a function to call with each. `inner_eps` runs once at the paper's own
            eps. `target_distance` is the d of Young's k-median methods. `round_from` is a fractional result to round.
    """
    if not isinstance(problem, Instance):
        problem = positive_lp(
            problem, cost=cost, rhs=rhs, upper=upper, sense=sense, packing=packing, packing_rhs=packing_rhs
        )
    elif sense != "cover" or any(part is not None for part in (cost, rhs, upper, packing, packing_rhs)):
        raise UsageError("cost, rhs, upper, sense and packing go with a matrix, not with a problem that has its own")
    settings = LPSettings(
        minimize_load=minimize_load,
        whole=whole,
        relax=relax,
        allow_overload=allow_overload,
        vertex=vertex,
        sensitivity=sensitivity,
        scheduler=scheduler,
        checkpoint=None if checkpoint is None else os.fspath(checkpoint),
    )
    return solve(Request(FAMILY, settings, method, eps), problem, **controls)
