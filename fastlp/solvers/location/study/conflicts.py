"""Why a brief has no plan: some rules that cannot all hold, and how far each would have to give.

Rules are dropped one at a time, and stay out as long as the rest are still proved to have no plan. Each that is left
is then eased by bisection within the whole brief, so that whatever is said to do has had a plan found for it.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.core.names import listing
from fastlp.families.network.question import Study
from fastlp.limits import Limits
from fastlp.problems.brief import Service
from fastlp.problems.location import Location
from fastlp.result import Status
from fastlp.solvers.location.parameters import CAPACITY
from fastlp.solvers.location.study.engines import attempt

Easing = Callable[[Study, int], Study]
# Capacities are raised by up to so many percent, and then lifted altogether.
_MOST_PERCENT = 1000


@dataclass(frozen=True)
class _Rule:
    """`eased` loosens it by so many steps, and at `steps` it binds nothing.

    `advice` says so many steps in words, and is told whether one step fewer is proved not to do.
    """

    words: str
    eased: Easing
    steps: int = 1
    advice: Callable[[int, bool], str] | None = None


def _changing(change: Callable[[Location, int], Location]) -> Easing:
    return lambda question, steps: replace(question, location=change(question.location, steps))


def _limit_rule(location: Location) -> Iterator[_Rule]:
    if (k := location.k) is not None and k < len(location.sites):
        yield _Rule(
            f"k = {k}",
            _changing(lambda given, steps: replace(given, k=k + steps)),
            len(location.sites) - k,
            lambda steps, is_least: f"it needs {k + steps} sites" if is_least else f"{k + steps} sites would do",
        )
    if (budget := location.budget) is not None and budget < (total := math.fsum(location.size)):
        unit = 10.0 ** (math.floor(math.log10(budget or total / len(location.sites))) - 2)

        def raised(steps: int) -> float:
            return (math.floor(budget / unit) + steps) * unit

        yield _Rule(
            f"the budget of {budget:,.10g}",
            _changing(lambda given, steps: replace(given, budget=raised(steps))),
            math.ceil((total - budget) / unit) + 1,
            lambda steps, _: f"a budget of {raised(steps):,.10g} would do",
        )


def _service_rule(location: Location, level: Service) -> _Rule:
    # A step is a tenth of a percent.
    top = math.ceil(level.share * 1000 - 1e-9)
    at = location.brief.service.index(level)

    def eased(given: Location, steps: int) -> Location:
        levels = list(given.brief.service)
        levels[at] = level._replace(share=(top - steps) / 1000)
        return given.with_brief(service=tuple(levels))

    def advice(steps: int, is_most: bool) -> str:
        share, within = f"{(top - steps) / 10:g}%", location.distance_in_words(level.distance)
        sites = "" if location.k is None else f"with {location.k} "
        if len(location.brief.service) > 1:
            share += f" within {within}"
        return f"{sites}the most is {share}" if is_most else f"{share} can be had {sites}".strip()

    return _Rule(location.service_in_words(level), _changing(eased), top, advice)


def _group_rule(location: Location, group: int, side: str) -> _Rule:
    groups = location.brief.groups
    assert groups is not None
    name, limit = groups.labels.names[group], int(getattr(groups, side)[group])
    way = 1 if side == "most" else -1

    def eased(given: Location, steps: int) -> Location:
        assert given.brief.groups is not None
        limits = getattr(given.brief.groups, side).copy()
        limits[group] = limit + way * steps
        return given.with_brief(groups=given.brief.groups._replace(**{side: limits}))

    steps = int(np.sum(groups.labels.of_site == group)) - limit if way > 0 else limit
    return _Rule(
        f"at {side} {limit} in '{name}'",
        _changing(eased),
        steps,
        lambda steps, _: f"at {side} {limit + way * steps} in '{name}' would do",
    )


def _larger(capacities: Floats, percent: int) -> Floats:
    return np.full(len(capacities), np.inf) if percent >= _MOST_PERCENT else capacities * (1 + percent / 100)


def _more_room(whose: str) -> Callable[[int, bool], str]:
    return lambda steps, _: (
        f"{whose} would have to go" if steps >= _MOST_PERCENT else f"{steps}% more on {whose} would do"
    )


def _amount_rules(location: Location) -> Iterator[_Rule]:
    brief = location.brief
    if (capacity := location.capacity) is not None and np.isfinite(capacity).any():
        eased = _changing(lambda given, steps: replace(given, capacity=_larger(capacity, steps)))
        yield _Rule("the sites' capacities", eased, _MOST_PERCENT, _more_room("the sites' capacities"))
    if (plants := brief.plants) is not None:

        def larger(given: Location, steps: int) -> Location:
            assert given.brief.plants is not None
            return given.with_brief(plants=replace(given.brief.plants, capacity=_larger(plants.capacity, steps)))

        def joined(given: Location, _: int) -> Location:
            assert given.brief.plants is not None
            free = np.zeros((len(plants.names), len(given.sites)))
            return given.with_brief(plants=replace(given.brief.plants, freight=free))

        if np.isfinite(plants.capacity).any():
            total, needed = math.fsum(plants.capacity), math.fsum(location.demands)
            amounts = f" ({total:,.10g} in all, for a demand of {needed:,.10g})" * (total < needed)
            words = "the plants' capacities"
            yield _Rule(words + amounts, _changing(larger), _MOST_PERCENT, _more_room(words))
        if plants.freight is not None and np.isinf(plants.freight).any():
            yield _Rule("the missing lanes from plants to sites", _changing(joined))
    if (least := brief.min_load) is not None:
        yield _Rule(
            "the least loads",
            _changing(lambda given, steps: given.with_brief(min_load=least * (1 - steps / 100))),
            100,
            lambda steps, _: f"{steps}% less on the least loads would do",
        )


def _dropping(words: str, change: Callable[[Location], Location]) -> _Rule:
    return _Rule(words, _changing(lambda given, _: change(given)))


def _status_rules(location: Location) -> Iterator[_Rule]:
    def freed(field: str, sites: tuple[str, ...]) -> Callable[[Location], Location]:
        return lambda given: replace(given, **{field: tuple(one for one in getattr(given, field) if one not in sites)})  # type: ignore[arg-type]

    for field, verb in (("force_open", "keeping {} open"), ("forbid", "forbidding {}")):
        sites = getattr(location, field)
        for some in [(site,) for site in sites] if len(sites) <= CAPACITY.sites_explained else [sites]:
            yield _dropping(verb.format(listing(list(some))), freed(field, some))


def _rules(question: Study) -> Iterator[_Rule]:
    """Those that a planner would sooner give up come last, and so are the last to be left out of a conflict."""
    location, brief = question.location, question.location.brief
    yield from _amount_rules(location)
    if brief.place is not None:
        yield _dropping("one size at each place", lambda given: given.with_brief(place=None))
    if question.single_source:
        yield _Rule("one site for each client", lambda given, _: replace(given, single_source=False))
    yield from _status_rules(location)
    if location.max_distance < math.inf:
        words = f"the maximum distance of {location.distance_in_words(location.max_distance)}"
        yield _dropping(words, lambda given: replace(given, max_distance=math.inf))
    if brief.groups is not None:
        for group in range(len(brief.groups.least)):
            sides = [side for side in ("least", "most") if 0 <= getattr(brief.groups, side)[group] < math.inf]
            yield from (rule for side in sides if (rule := _group_rule(location, group, side)).steps > 0)
    yield from _limit_rule(location)
    yield from (_service_rule(location, level) for level in brief.service if level.share > 0)


class _Trials:
    def __init__(self, limits: Limits) -> None:
        # Any plan at all ends a trial.
        self._limits = limits.inner(1e30).at_usual_effort()

    def has_plan(self, question: Study) -> bool | None:
        """None if the search could not tell."""
        if self._limits.expired():
            return None
        outcome, plan = attempt(question, self._limits)
        return True if plan is not None else False if outcome.status == Status.INFEASIBLE else None

    def advice(self, question: Study, rule: _Rule) -> str | None:
        """The least easing that is found to give a plan, by doubling and then by halving."""
        if not self.has_plan(rule.eased(question, rule.steps)):
            return None
        if rule.advice is None:
            return f"there is a plan without {rule.words}"
        low, high, is_proved = 0, rule.steps, True
        while high - low > 1:
            middle = min(2 * low + 1 + 15 * (rule.steps >= 500), (low + high) // 2)
            if found := self.has_plan(rule.eased(question, middle)):
                high = middle
            else:
                low, is_proved = middle, found is not None
        return rule.advice(high, is_proved)


def explained(question: Study, message: str | None, limits: Limits) -> tuple[str, dict[str, list[str]]]:
    """The message for a brief that is proved to have no plan, and its details. `message` is what the proof showed."""
    location = question.location
    if len(location.clients) * len(location.sites) > CAPACITY.reach_pairs and message is not None:
        return message, {}
    trials, core, conflict = _Trials(limits), question, []
    for rule in _rules(question):
        if trials.has_plan(without := rule.eased(core, rule.steps)) is False:
            core = without
        else:
            conflict.append(rule)
    if not conflict:
        return message or "No plan keeps all the rules.", {}
    conflict.reverse()
    words = [rule.words for rule in conflict]
    remedies = {rule.words: advice for rule in conflict if (advice := trials.advice(question, rule))}
    details = {"conflict": words, "remedies": list(remedies.values())}
    levels = [text for text in map(location.service_in_words, location.brief.service) if text in remedies]
    if len(words) == 1:
        sentences = [f"This rule cannot be kept: {words[0]}."]
    else:
        sentences = [f"These rules conflict: {'; '.join(words)}."]
    if len(levels) == 1 and (count := remedies.get(f"k = {location.k}", "")).startswith("it "):
        del remedies[f"k = {location.k}"]
        sentences.append(f"{levels[0]} {count.removeprefix('it ')}; {remedies.pop(levels[0])}.")
    if remedies:
        advice = "; ".join(remedies.values())
        sentences.append(f"{'Or: ' + advice if len(sentences) > 1 else advice[0].upper() + advice[1:]}.")
    elif len(sentences) == 1:
        sentences.append("No change to one rule alone was found to give a plan.")
    return " ".join([*filter(None, [message]), *sentences]), details
