"""The options of pack-cover."""

from dataclasses import dataclass

from fastlp.core.controls import PROVING, PUBLISHED
from fastlp.core.settings import Usage, setting


@dataclass(frozen=True, kw_only=True)
class LPSettings:
    minimize_load: bool = setting(False, "Set the objective aside, and find the least load on the packing rows.")
    whole: bool = setting(False, "Keep every variable whole, in a model that marks none.")
    relax: bool = setting(False, "Set the model's integer markers aside, and take its LP.")
    allow_overload: bool = setting(False, "Let a mixed LP's packing rows be exceeded by 1 + eps.", bearing="answer")
    vertex: bool = setting(False, "Find an optimal basic solution.", bearing="answer")
    sensitivity: bool = setting(
        False, "A vertex, with shadow prices, reduced costs, slacks and ranges.", bearing="answer"
    )
    priced: bool = setting(False, "Find multipliers that are fit to be shadow prices.", bearing="answer", offered=())
    scheduler: str | None = setting(
        None, "Solve a folder of column blocks on this Dask cluster.", metavar="ADDRESS", bearing="answer"
    )
    checkpoint: str | None = setting(
        None,
        "Where a cluster solve keeps its progress, and resumes from.",
        metavar="FILE",
        accepts="FilePath | None",
        bearing="answer",
    )


PACK_COVER = Usage(
    settings=LPSettings,
    summary="Solve a covering, packing or mixed LP.",
    examples=("pack-cover examples/diet.yaml --eps 0.001 -o result.json", "pack-cover examples/diet.yaml --whole"),
    methods=("auto", "young", "young-parallel"),
    method_help="The fast engines, or Young's algorithms.",
    eps=None,
    eps_help="The gap to prove, as a fraction: 0.01 by default, or 0 in whole numbers.",
    reads=("lp",),
    controls=(*PROVING, *PUBLISHED, "inner_eps"),
)
