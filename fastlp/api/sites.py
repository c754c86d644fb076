"""The keywords that every function about sites takes."""

from collections.abc import Iterable
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from fastlp import families
from fastlp.api.location_data import as_location
from fastlp.api.tables import TableKeywords, is_frame
from fastlp.core.errors import UsageError, command
from fastlp.io.options import ReadOptions
from fastlp.pipeline.run import Controls, Request
from fastlp.pipeline.sweeps import solve

# A Result, or for a range a Sweep. A union would make every caller tell them apart.
Answer: TypeAlias = Any


class Keywords(Controls, TableKeywords, total=False):
    """The rules about sites, besides the controls and the ways to read a table."""

    open_cost: ArrayLike | None
    max_distance: float | str | Iterable[float] | None
    rate: float | None
    force_open: Iterable[object] | None
    forbid: Iterable[object] | None


def listed_ids(ids: Iterable[object] | None) -> list[str] | None:
    return None if ids is None else [ids] if isinstance(ids, str) else list(map(str, ids))


def with_radius(keywords: Keywords, radius: float | str | Iterable[float] | None) -> Keywords:
    if radius is None:
        return keywords
    if keywords.get("max_distance") is not None:
        raise UsageError("radius and max_distance are the same thing; give one of them")
    return keywords | {"max_distance": radius}


def solve_with_sites(
    name: str, problem: object, method: str, eps: float | None, keywords: Keywords, **settings: object
) -> Answer:
    """What is left of the keywords, once the rules are taken out, are the controls. A range gives a Sweep."""
    given = cast(dict[str, object], keywords)
    # These two also apply to a problem that has been read.
    late = {} if is_frame(problem) else {name: given.pop(name, None) for name in ("ignore", "units")}
    instance = as_location(problem, given)
    family, open_cost = families.family(name), keywords.pop("open_cost", None)
    if np.ndim(np.asarray(open_cost)):
        raise UsageError("open_cost must be one number here; give a vector to fastlp.location")
    settings |= {
        "open_cost": open_cost,
        "max_distance": keywords.pop("max_distance", None),
        "rate": keywords.pop("rate", None),
        "force_open": listed_ids(keywords.pop("force_open", None)),
        "forbid": listed_ids(keywords.pop("forbid", None)),
    }
    for limit in ("k", "budget"):
        if given.get(limit) is not None and limit not in family.setting_names:
            raise UsageError(f"{command(name)} takes no {limit}; k_median and max_cover keep to either limit")
        if (value := given.pop(limit, None)) is not None:
            settings[limit] = value
    return solve(
        Request(family, family.settings(**settings), method, eps, ReadOptions.among(late)),
        instance,
        **cast(Controls, given),
    )
