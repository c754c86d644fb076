"""The options of evaluate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fastlp.core.settings import Usage, setting
from fastlp.families.network.settings import StudySettings


@dataclass(frozen=True, kw_only=True)
class PlanSettings(StudySettings):
    """`assign` maps a client to its site, or to its shares at several. Any other client goes to its nearest."""

    open: Sequence[str] | None = setting(
        None,
        "The open sites; by default the existing ones.",
        metavar="IDS|FILE",
        accepts="Iterable[object] | None",
        more="Give ids, or a result, a table or a list. With `--assign`, they are by default the sites that it uses.",
    )
    assign: Mapping[str, str | Mapping[str, float]] | None = setting(
        None,
        "Each client's site; by default its nearest.",
        metavar="FILE",
        accepts="object",
        more="Give a table or a result. A client that it leaves out goes to its nearest.",
    )


EVALUATE = Usage(
    settings=PlanSettings,
    summary="Work out the cost of a given plan.",
    examples=("evaluate examples/towns.csv --open Alderford,Ivybank --rate 0.5",),
    eps_help=None,
    reads=("location",),
    has_scenarios=True,
)
