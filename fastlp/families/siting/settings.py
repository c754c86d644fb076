"""The options of cflp, k-center and max-cover."""

from dataclasses import dataclass
from functools import partial

from fastlp.core.controls import PROVING
from fastlp.core.settings import Usage, setting
from fastlp.families.location.settings import SiteRules, most_sites, opening_budget


@dataclass(frozen=True, kw_only=True)
class CapacitySettings(SiteRules):
    k: int | None = most_sites()
    capacity: float | None = setting(
        None, "The capacity of every site.", metavar="X", least=0, accepts="ArrayLike | None"
    )
    single_source: bool = setting(
        False,
        "Serve each client from one site only.",
        more="Otherwise its demand may be split. It is then served whole or not at all, and its site may still have "
        "several plants. A column such as `Single Source` with a yes needs this option, or `--ignore "
        "single_source`.",
    )


@dataclass(frozen=True, kw_only=True)
class CenterSettings(SiteRules):
    k: int | None = most_sites()


@dataclass(frozen=True, kw_only=True)
class CoverageSettings(SiteRules):
    """The radius is `max_distance`."""

    k: int | None = most_sites()
    budget: float | None = opening_budget()
    times: int | None = setting(
        None, "A client is covered once this many different sites reach it.", metavar="N", least=1
    )


_searched = partial(
    Usage,
    methods=("auto",),
    method_help="Local search guided by prices, and a tree.",
    reads=("location",),
    controls=PROVING,
    sweeps=("k",),
)
CFLP = _searched(
    settings=CapacitySettings,
    summary="Find the best sites within their capacities.",
    examples=("cflp examples/plants.csv", "cflp examples/towns.csv -k 4 --capacity 3000 --single-source"),
)
K_CENTER = _searched(
    settings=CenterSettings,
    summary="Choose k sites that make the worst trip shortest.",
    examples=("k-center examples/towns.csv -k 3",),
)
MAX_COVER = _searched(
    settings=CoverageSettings,
    summary="Choose k sites that reach the most weight.",
    examples=("max-cover examples/towns.csv -k 3 --radius 30",),
    sweeps=("k", "max_distance"),
)
