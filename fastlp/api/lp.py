"""Packing, covering and mixed LPs."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastlp.api.results import Result
from fastlp.api.signatures import solving
from fastlp.api.solving import solved
from fastlp.api.tables import aligned, from_frame, labelled_matrix, reading_keywords, states_a_model
from fastlp.core.errors import UsageError, require_choice
from fastlp.core.names import Names
from fastlp.problems.instance import Instance
from fastlp.problems.lp import PositiveLP, bare_lp, with_packing
from fastlp.problems.sparse import as_sparse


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


@solving("pack-cover")
def pack_cover(
    problem: object,
    *,
    cost: ArrayLike | None = None,
    rhs: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    sense: str = "cover",
    packing: object = None,
    packing_rhs: ArrayLike | None = None,
    **options: Any,
) -> Result:
    """Solve a positive LP, and prove how near the optimum the answer is.

    Args:
        problem: An LP from `read` or `positive_lp`; a data frame that states one; or a matrix,
            which the next six arguments complete.
        cost: The objective's coefficient for each variable; 1 by default. One number stands for all.
        rhs: The right-hand side of each row; 1 by default.
        upper: An upper bound for each variable; none by default.
        sense: "cover" minimises with matrix @ x >= rhs. "pack" maximises with matrix @ x <= rhs.
        packing: A matrix of further rows, packing @ x <= packing_rhs.
        packing_rhs: The right-hand side of those rows; 1 by default.
    """
    if all(part is None for part in (cost, rhs, upper, packing)) and sense == "cover" and states_a_model(problem):
        problem = from_frame(problem, "pack-cover", reading_keywords(options))
    elif not isinstance(problem, Instance):
        problem = positive_lp(
            problem, cost=cost, rhs=rhs, upper=upper, sense=sense, packing=packing, packing_rhs=packing_rhs
        )
    elif sense != "cover" or any(part is not None for part in (cost, rhs, upper, packing, packing_rhs)):
        raise UsageError("cost, rhs, upper, sense and packing go with a matrix, not with a problem that has its own")
    return solved("pack-cover", problem, options)
