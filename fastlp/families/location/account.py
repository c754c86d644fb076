"""A plan, told to the planner's client."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from fastlp.families.location.words import Words, words_of
from fastlp.problems.location import Location
from fastlp.report.account import Account, in_words
from fastlp.report.sheets import SHARE, Figure, Sheet
from fastlp.report.text import counted, distance, number, share_reached
from fastlp.result import Result

if TYPE_CHECKING:
    from fastlp.families.location.today import Today

# A site this near to a limit on its load is at it.
_AT_LIMIT = 1e-6


class PlanAccount(Account):
    """For a plan of least cost. The other questions about sites override its aim."""

    @property
    def location(self) -> Location | None:
        return self.instance if isinstance(self.instance, Location) else None

    @cached_property
    def words(self) -> Words:
        return words_of(self.location, self.result)

    @cached_property
    def sites(self) -> list[str]:
        """The busiest first."""
        solution, loads = self.result.solution, self.result.details.get("loads", {})
        return sorted(solution.get("open") or solution.get("chosen", ()), key=lambda site: -loads.get(site, 0.0))

    @cached_property
    def _is_haul(self) -> bool:
        """Whether the objective is nothing but weight times distance."""
        is_priced = self.result.options.keys() & {"rate", "currency"} or len(self.costs()) > 1
        if self.location is None or is_priced or self.result.details.get("opening_cost"):
            return False
        return bool(self.words.haul) and self.location.unconverted_weights is None

    @property
    def _prices_weights(self) -> bool:
        return self.result.problem not in ("max-cover", "k-center", "set-cover")

    @property
    def unit(self) -> str:
        return self.words.haul if self._is_haul else self.words.currency

    @property
    def noun(self) -> str:
        return "Total distance" if self._is_haul else self.view.noun

    @property
    def rivals(self) -> str:
        most = self.result.options.get("k")
        return f"other plan{'' if most is None else ' with up to ' + counted(most, 'site')} under these rules"

    def _distance(self, value: float) -> str:
        return distance(value, self.result.details.get("units"))

    def _amount(self, value: float) -> str:
        return f"{number(value)} {self.unit}".strip()

    @property
    def _clients(self) -> str:
        count = len(self.location.clients) if self.location else self.result.details.get("clients", 0)
        return counted(count, "client")

    def aim(self, within: str) -> str:
        """What the sites are to do. `within` is the radius as a phrase, or empty."""
        least = "with the least total distance" if self._is_haul else "at the least cost"
        return f"serve {self._clients}{within} {least}"

    def question(self, swept: Sequence[Result] = ()) -> str:
        def asked(option: str) -> list[float]:
            return sorted({result.options[option] for result in swept or [self.result] if option in result.options})

        counts, radii = asked("k"), asked("max_distance")
        candidates = len(self.location.sites) if self.location else self.result.details.get("sites", 0)
        which = " to ".join(f"{count:,}" for count in dict.fromkeys(counts[:1] + counts[-1:]))
        reach = " to ".join(map(self._distance, dict.fromkeys(radii[:1] + radii[-1:])))
        aim = self.aim(f" within {reach}" if reach else "")
        return f"Which {which + ' ' if which else ''}of {counted(candidates, 'possible site')} {aim}?"

    def decision(self) -> str:
        solution = self.result.solution
        if isinstance(solution.get("open"), Mapping):
            return f"Sites may open in part here, and {len(self.sites):,} do: {in_words(self.sites)}."
        existing = set(self.location.existing if self.location else ())
        steps = {
            "keep": [site for site in self.sites if site in existing],
            "open": [site for site in self.sites if site not in existing],
            "close": sorted(existing - set(self.sites)),
        }
        told = [
            f"{verb} {in_words(sites) if len(sites) < 4 else counted(len(sites), 'site') + ': ' + in_words(sites)}."
            for verb, sites in steps.items()
            if sites
        ]
        return " ".join(sentence[0].upper() + sentence[1:] for sentence in told) or "Open no site."

    def figures(self) -> Iterator[Figure]:
        details = self.result.details
        units = details.get("units", "")
        yield from super().figures()
        if (gain := self._gain) is not None and gain > 0:
            yield Figure("Better than today by" if self.view.maximises(self.result) else "Saving", gain, self.unit)
        yield Figure("Open sites", len(self.sites))
        if "covered_share" in details:
            yield Figure("Share covered", details["covered_share"], SHARE)
        for level in details.get("service", ()):
            yield Figure(f"Within {self._distance(level['distance'])}", level["share"] + 1e-9, SHARE)
        if "mean_distance" in details:
            yield Figure("Mean distance", details["mean_distance"], units, rough=True)
            if details["largest_distance"] != self.result.objective:
                yield Figure("Largest distance", details["largest_distance"], units, rough=True)

    def costs(self) -> dict[str, float]:
        details = self.result.details
        terms = {term.replace("_", " ").capitalize(): cost for term, cost in details.get("costs", {}).items() if cost}
        if terms.keys() <= {"Opening", "Outbound"}:
            plain = {"Opening cost": details.get("opening_cost"), "Service cost": details.get("service_cost")}
            terms = {term: cost for term, cost in plain.items() if cost}
        return terms if len(terms) > 1 and math.isclose(sum(terms.values()), self.result.objective or 0.0) else {}

    @cached_property
    def _today(self) -> "Today | None":
        from fastlp.families.location.today import todays_outcome

        if self.location is None or not self._has_today or self._keeps_today:
            return None
        return todays_outcome(self.location, self.result)

    @property
    def _keeps_today(self) -> bool:
        return self.location is not None and set(self.location.existing) == set(self.sites)

    @property
    def _has_today(self) -> bool:
        is_comparable = self.result.problem in ("ufl", "k-median", "cflp", "locate", "k-center", "max-cover")
        return is_comparable and self.location is not None and bool(self.location.existing and self.result.solution)

    @property
    def _gain(self) -> float | None:
        today = self._today
        if today is None or today.objective == math.inf or self.result.objective is None:
            return None
        gain = (today.objective - self.result.objective) * (-1 if self.view.maximises(self.result) else 1)
        if today.is_bound and gain <= 0:
            return None
        return gain if abs(gain) > 1e-9 * today.objective else 0.0

    def findings(self) -> Iterator[str]:
        details = self.result.details
        yield from self._against_today()
        for level in details.get("service", ()):
            reached, within = share_reached(level["share"] + 1e-9), self._distance(level["distance"])
            yield f"{reached} of demand is served from within {within}, and {100 * level['required']:.10g}% must be."
        if details.get("unserved_demand"):
            clients = counted(len(self.result.solution["unserved"]), "client")
            yield f"Demand of {number(details['unserved_demand'])} goes unserved, at {clients}."
        if split := details.get("split_clients"):
            yield f"The demand of {counted(split, 'client')} is split between sites."
        if details.get("closed"):
            yield f"Closed: {in_words(details['closed'])}."

    def _against_today(self) -> Iterator[str]:
        if not self._has_today or self.location is None:
            return
        sites = f"Today's {counted(len(self.location.existing), 'site')}"
        if self._keeps_today:
            yield "This plan keeps today's sites, and adds none."
        elif (today := self._today) is None:
            yield f"{sites} could not be shown to serve every client under these rules, so no saving is stated."
        elif today.objective == math.inf:
            yield f"{sites} could not keep these rules, so no saving is stated."
        elif gain := self._gain:
            least = "at least " * today.is_bound
            share = f" ({share_reached(abs(gain) / today.objective)})" if today.objective else ""
            change = f"{'better' if gain > 0 else 'worse'} by {least}{self._amount(abs(gain))}{share}"
            yield f"{sites} would come to {least}{self._amount(today.objective)}; this plan is {change}."
        elif today.is_bound:
            yield f"{sites} would come to at least {self._amount(today.objective)}, so no saving is stated."
        else:
            yield f"{sites} would do just as well."

    def rules(self) -> Iterator[str]:
        options = self.result.options
        if "k" in options:
            yield f"At most {counted(options['k'], 'site')} may open."
        if "budget" in options:
            used = self.result.details.get("budget_used")
            spent = "" if used is None else f", of which {number(used)} is used"
            yield f"The sites have a budget of {number(options['budget'])}{spent}."
        yield from self._on_sites()
        yield from self._on_loads()
        if "max_distance" in options:
            yield f"A site reaches no further than {self._distance(options['max_distance'])}."
        if options.get("times", 1) > 1:
            yield f"A client counts as covered only if {options['times']} sites reach it."
        if options.get("single_source"):
            yield "Each client is served by one site."
        if options.get("demand", 1) != 1:
            yield f"All demand is multiplied by {number(options['demand'])}."
        if self.words.terms and self._prices_weights:
            yield f"Demand was converted, so that all costs are in the terms of {self.words.terms}."
        haul = self.words.haul.removesuffix("s") if "-" in self.words.haul else ""
        per = haul or f"unit carried one {self.result.details.get('units', 'unit of distance')}"
        for name, what in (("rate", "Delivery"), ("inbound_rate", "Inbound freight")):
            if name in options:
                yield f"{what} costs {self._amount(options[name])} per {per}."
        if "unserved_cost" in options:
            yield f"Demand may go unserved, at {self._amount(options['unserved_cost'])} a unit."
        if "circuity" in options:
            yield f"Trips are taken to be {number(options['circuity'])} times as long as a straight line."
        if options.get("ignore"):
            yield f"Set aside, though the data states it: {str(options['ignore']).replace(',', ', ')}."

    def _on_sites(self) -> Iterator[str]:
        location, options = self.location, self.result.options
        for name, words in (("force_open", "Had to be open"), ("forbid", "Not allowed")):
            sites = dict.fromkeys([*getattr(location, name, ()), *options.get(name, ())])
            if sites:
                yield f"{words}: {in_words(list(sites))}."
        if location is None:
            return
        if (groups := location.brief.groups) is not None:
            of_open = groups.labels.of_site[location.sites.find(self.sites, "site")]
            for at, name in enumerate(groups.labels.names):
                limits = [f"at least {groups.least[at]:g}"] * bool(groups.least[at])
                limits += [f"at most {groups.most[at]:g}"] * math.isfinite(groups.most[at])
                if limits:
                    yield f"In {name}, {in_words(limits)} may open; this plan has {(of_open == at).sum()}."
        if location.brief.place is not None:
            yield "Each place opens in one size at most."

    def _on_loads(self) -> Iterator[str]:
        details = self.result.details
        loads = details.get("loads", {})
        held = details.get("capacities", {})
        if full := [site for site in self.sites if site in held and loads[site] >= held[site] * (1 - _AT_LIMIT)]:
            yield f"Full: {in_words(full)}."
        if self.location is None:
            return
        brief = self.location.brief
        if brief.min_load is not None:
            least = dict(zip(self.location.sites, brief.min_load.tolist(), strict=True))
            if low := [site for site in self.sites if 0 < loads.get(site, 0) <= least[site] * (1 + _AT_LIMIT)]:
                yield f"At the least load allowed: {in_words(low)}."
        if brief.plants is not None:
            most = dict(zip(brief.plants.names, brief.plants.capacity.tolist(), strict=True))
            made = details.get("plant_loads", {})
            if busy := [plant for plant, load in made.items() if load >= most[plant] * (1 - _AT_LIMIT)]:
                yield f"Plants at their capacity: {in_words(busy)}."

    def sheets(self) -> dict[str, Sheet]:
        words = self.words
        found = super().sheets()
        headings = {"client": words.client, "weight": words.weight, "demand": words.demand}
        if self.location is not None and self.location.unconverted_weights is not None and self._prices_weights:
            headings["weight"] = "Demand in the terms of the costs"
        headings["share_of_weight"] = words.weight and f"Share of {words.weight}"
        if self._is_haul:
            headings |= dict.fromkeys(("cost", "service_cost"), self.noun)
        units = {"cost": self.unit, "service_cost": self.unit, "opening_cost": words.currency}
        order = ("sites", "unreached", "unserved", "supply", "bands", "clients")
        return {name: found[name].worded(headings, units) for name in order if name in found}


class CenterAccount(PlanAccount):
    _is_haul = False

    @property
    def unit(self) -> str:
        return str(self.result.details.get("units", ""))

    def aim(self, within: str) -> str:
        return f"make the longest trip of {self._clients} as short as it can be"


class CoverageAccount(PlanAccount):
    _is_haul = False

    @property
    def unit(self) -> str:
        return ""

    @property
    def noun(self) -> str:
        return f"Covered {self.words.weight}" if self.words.weight else self.view.noun

    def aim(self, within: str) -> str:
        return f"bring the most {self.words.weight or 'clients'}{within or ' within reach'}"

    def findings(self) -> Iterator[str]:
        details = self.result.details
        yield from super().findings()
        if left := details.get("clients", 0) - details.get("covered_clients", 0):
            yield f"Out of reach: {left:,} of {self._clients}."


class ReachAccount(PlanAccount):
    """For a cover of points."""

    _is_haul = False

    def aim(self, within: str) -> str:
        share = self.result.options.get("share")
        whom = (
            f"all {self._clients}" if share is None else f"{100 * share:.10g}% of the {self.words.weight or 'clients'}"
        )
        is_priced = "open_cost" in self.result.options or (self.location and self.location.opening_cost is not None)
        return f"reach {whom}{within}, {'at the least cost' if is_priced else 'in the smallest number'}"


class GivenPlanAccount(PlanAccount):
    def question(self, swept: Sequence[Result] = ()) -> str:
        return f"What does it take to serve {self._clients} from the {counted(len(self.sites), 'given site')}?"

    def decision(self) -> str:
        return f"The given plan has {in_words(self.sites)}. {self.result.message or ''}".strip()

    def assurance(self) -> str:
        return "These figures have been checked against the data; nothing is claimed about other plans."

    def _on_sites(self) -> Iterator[str]:
        yield from ()
