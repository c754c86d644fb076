"""Fold slack, surplus and range columns into the limits of their rows."""

import numpy as np

from fastlp.problems.general import GeneralLP
from fastlp.problems.postsolve import PostsolveStack
from fastlp.problems.slack_columns import Folded, slack_columns, with_wider_limits
from fastlp.reformulate.rewrites.operations import without_columns


def rewrite(lp: GeneralLP, stack: PostsolveStack) -> GeneralLP | None:
    """Each row gives up one at a time."""
    matrix = lp.matrix
    entries = np.flatnonzero(slack_columns(lp)[matrix.indices])
    if not len(entries):
        return None
    first = np.unique(matrix.entry_rows()[entries], return_index=True)[1]
    gone = np.isin(np.arange(matrix.width), matrix.indices[entries[first]])
    stack.push(Folded(lp, ~gone).undo, "slack and range columns were folded into their rows")
    return without_columns(with_wider_limits(lp, gone), gone)
