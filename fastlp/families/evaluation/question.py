"""The cost of a plan that the user brings."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints
from fastlp.core.errors import InputError, UsageError, option
from fastlp.core.names import listing
from fastlp.families.evaluation.settings import PlanSettings
from fastlp.families.location.question import rule_terms, stated_rules
from fastlp.families.network.question import brief_terms, pose_study
from fastlp.problems.location import Location
from fastlp.problems.network import Network
from fastlp.questions.question import Question


@dataclass(frozen=True, eq=False, kw_only=True)
class GivenPlan(Question):
    """In `location`, the plan's sites are forced open and all others are forbidden. `pairs` are the given shares.

    `assigned` are the clients that those speak for. What their shares lack of 1 goes unserved.
    """

    location: Location
    pairs: tuple[Ints, Ints, Floats]
    assigned: Flags
    single_source: bool = False

    @property
    def capacity_is_nominal(self) -> bool:
        return "capacity" in self.location.nominal and "capacity" not in self.options

    def statement(self) -> str:
        sites = listing(list(self.location.force_open))
        rules = [part for part in stated_rules(self.location) if not part.endswith((" forced open", " forbidden"))]
        return ", ".join(
            [
                f"the cost of serving {len(self.location.clients):,} clients from {sites}",
                *rules,
                *map(self.location.service_in_words, self.location.brief.service),
            ]
        )

    def terms(self) -> Mapping[str, object]:
        return rule_terms(self.location) | brief_terms(self.location) | {"assign": self.options.get("assign")}


def pose_plan(given: Location, settings: PlanSettings) -> GivenPlan:
    study = pose_study(given.without_limit(), settings)
    location = study.location
    optional = Network(location).optional
    shares = {
        client: {site: 1.0} if isinstance(site, str) else dict(site) for client, site in (settings.assign or {}).items()
    }
    used = [site for part in shares.values() for site in part]
    listed = location.listed_ids(settings.open) or tuple(used) or location.existing
    opened = list(dict.fromkeys(listed + location.listed_ids(settings.force_open)))
    if not opened:
        raise UsageError(f"give {option('open')} or {option('assign')}, or mark sites as existing")
    location.sites.find(opened, "site")
    if clash := sorted(set(opened) & set(location.listed_ids(settings.forbid))):
        raise UsageError(f"the plan opens {listing(clash)}, which {option('forbid')} rules out")
    if closed := sorted(set(used) - set(opened)):
        raise InputError(f"clients are assigned to {listing(closed)}, which {option('open')} leaves out")
    assigned = np.zeros(len(location.clients), dtype=bool)
    named = location.clients.find(shares, "client")
    assigned[named] = True
    for (client, part), may_lack in zip(shares.items(), optional[named].tolist(), strict=True):
        if min(part.values(), default=0) < 0 or not (0 if may_lack else 1 - 1e-9) <= sum(part.values()) <= 1 + 1e-9:
            raise InputError(f"the shares of client '{client}' must add up to 1")
    clients = location.clients.find([client for client, part in shares.items() for _ in part], "client")
    pairs = (
        clients,
        location.sites.find(used, "site"),
        np.array([share for part in shares.values() for share in part.values()]),
    )
    options = (
        study.options
        | {"open": list(map(location.unambiguous, opened))}
        | ({"assign": dict(settings.assign)} if settings.assign else {})
    )
    kept = set(opened)
    others = tuple(site for site in location.sites if site not in kept)
    ruled = replace(location, force_open=tuple(opened), forbid=others)
    for at in np.flatnonzero(np.isinf(ruled.distances(*pairs[:2])))[:1]:
        raise InputError(f"client '{location.clients[clients[at]]}' is assigned to '{used[at]}', which it may not use")
    return GivenPlan(
        location=ruled,
        pairs=pairs,
        assigned=assigned,
        single_source=settings.single_source,
        options=options,
        departures=study.departures,
        notes=location.remarks(),
    )
