"""hitting-set: the fewest elements that meet every set. It is a cover, with the two sides changed."""

from dataclasses import replace

import numpy as np

from fastlp.core.errors import command
from fastlp.core.settings import NoSettings
from fastlp.families.cover.question import Cover, pose_cover, require_plain_sets
from fastlp.families.cover.set_cover import PLAIN_COVER
from fastlp.families.record import Export
from fastlp.problems.facts import Fact, refuse
from fastlp.problems.lp import PositiveLP, bare_lp
from fastlp.problems.tabled import TableLP
from fastlp.reformulate.assemble import assemble


def _pose(sets: PositiveLP, settings: NoSettings, _: str | None = None) -> Cover:
    """An element costs its weight. What the sets cost has no bearing on which elements meet them."""
    require_plain_sets(sets, "hitting-set")
    if sets.packs or np.any(sets.demand != 1):
        instead = f"{command('set-packing' if sets.packs else 'set-cover')} keeps to them"
        refuse([Fact("need", "needs or limits for the elements", instead, waiver="")], command("hitting-set"))
    matrix = sets.matrix
    meets = assemble(matrix.indices, matrix.entry_rows(), None, (matrix.width, matrix.height))
    weights = sets.weights if isinstance(sets, TableLP) else None
    lp = replace(bare_lp(meets, cost=weights, rows=sets.columns, columns=sets.rows), options=sets.options)
    notes = (*sets.notes, *(["The sets' costs play no part in this question."] if np.any(sets.cost != 1) else []))
    best = "fewest" if weights is None else "lightest"
    aim = f"the {best} of {matrix.height:,} elements that meet all {matrix.width:,} sets"
    return replace(pose_cover(lp, settings), aim=aim, notes=notes)


FAMILY = replace(
    PLAIN_COVER,
    name="hitting-set",
    pose=_pose,
    export=lambda sets, settings: Export(_pose(sets, settings).instance, whole=True),
)
