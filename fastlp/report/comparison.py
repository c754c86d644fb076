"""How one plan differs from another."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field

from fastlp.core.errors import InputError
from fastlp.core.names import listing
from fastlp.report.text import counted, harmless, number
from fastlp.report.view import SHOWN, View
from fastlp.result import Result, Status


@dataclass(frozen=True)
class Move:
    """A client whose site, or whose shares, differ. None stands for not being served."""

    client: str
    before: str | Mapping[str, float] | None
    after: str | Mapping[str, float] | None


@dataclass(frozen=True, repr=False)
class Comparison:
    """`saving` is how much better the second plan is. It is None if the two measure different things."""

    measure: str
    before: float
    after: float
    saving: float | None
    opened: list[str]
    closed: list[str]
    kept: list[str]
    moved: list[Move]
    notes: list[str]
    # Each term of the cost before and after, where both results give them.
    costs: dict[str, tuple[float, float]] = field(default_factory=dict)

    def to_dict(self) -> dict[str, object]:
        return asdict(self)

    def rows(self) -> list[tuple[str, str, str]]:
        return [(move.client, _shown(move.before), _shown(move.after)) for move in self.moved]

    def lines(self) -> Iterator[str]:
        change = f"{self.measure} {number(self.before)} before, and {number(self.after)} after"
        if self.saving:
            share = f" ({abs(self.saving / self.before):.1%})" if self.before else ""
            word = "worse by" if self.saving < 0 else "a saving of" if self.measure == "Cost" else "better by"
            change += f": {word} {number(abs(self.saving))}{share}"
        yield f"{change}."
        if len(self.costs) > 2:
            yield from (
                f"  {term.replace('_', ' ')}: {number(old)} -> {number(new)}" for term, (old, new) in self.costs.items()
            )
        for word, sites in (("Opened", self.opened), ("Closed", self.closed), ("Kept", self.kept)):
            yield f"{word}: {listing(sites, SHOWN) or 'none'}."
        yield f"{counted(len(self.moved), 'client moves', 'clients move')}{':' if self.moved else '.'}"
        yield from (f"  {client}: {before} -> {after}" for client, before, after in self.rows()[:SHOWN])
        if len(self.moved) > SHOWN:
            yield f"  and {len(self.moved) - SHOWN:,} more"
        yield from self.notes

    def __repr__(self) -> str:
        return "\n".join(map(harmless, self.lines()))


def _shown(chosen: str | Mapping[str, float] | None) -> str:
    if isinstance(chosen, Mapping):
        return " + ".join(f"{site} ({share:.0%})" for site, share in chosen.items())
    return "not served" if chosen is None else chosen


def homes(result: Result) -> dict[str, str | Mapping[str, float]]:
    """Shares are rounded, so that noise in their last digits moves nobody."""
    homes: dict[str, str | Mapping[str, float]] = {}
    for client, chosen in result.solution.get("assign", {}).items():
        shares = (
            {chosen: 1.0}
            if isinstance(chosen, str)
            else {site: round(share, 6) for site, share in chosen.items() if share > 5e-7}
        )
        homes[client] = next(iter(shares)) if len(shares) == 1 else shares
    return homes


def _malformed(solution: Mapping[str, object]) -> str | None:
    """The part of a plan, if any, that an edit has put out of shape."""

    def is_home(home: object) -> bool:
        if isinstance(home, Mapping):
            return all(isinstance(share, int | float) for share in home.values())
        return isinstance(home, str)

    for key in ("open", "chosen"):
        sites = solution.get(key, [])
        if not isinstance(sites, list | tuple | Mapping) or not all(isinstance(site, str) for site in sites):
            return key
    homes = solution.get("assign", {})
    return None if isinstance(homes, Mapping) and all(map(is_home, homes.values())) else "assign"


def _exceeded(result: Result) -> Iterator[str]:
    congested = (result.congestion or 0.0) > 1 + 1e-9 and result.options.get("objective") != "total"
    if result.status == Status.OVERLOADED or congested:
        yield "capacity" if "capacity" in (result.message or "capacity") else "rule"
    if result.details.get("excess"):
        yield "limit on its sites"


def _terms(*results: Result) -> dict[str, tuple[float, float]]:
    old, new = (result.details.get("costs") for result in results)
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return {}
    terms = [term for term in old if all(isinstance(costs.get(term), int | float) for costs in (old, new))]
    return {term: (old[term], new[term]) for term in terms if old[term] or new[term]}


def compared(results: tuple[Result, Result], views: tuple[View, View]) -> Comparison:
    first, second = results
    if (
        first.objective is None
        or second.objective is None
        or not all(result.solution.keys() & {"open", "chosen"} for result in results)
    ):
        raise InputError("both results must hold a plan that opens or chooses sites")
    for which, result in zip(("first", "second"), results, strict=True):
        if key := _malformed(result.solution):
            raise InputError(f"the {which} result is not valid: solution.{key} does not have the shape of a plan's")
    old, new = (dict.fromkeys(result.solution.get("open") or result.solution.get("chosen", [])) for result in results)
    before, after = map(homes, results)
    notes = [
        f"The plans differ in their {what}, so their figures are not alike."
        for what, values in (
            ("objective", {view.noun for view in views}),
            ("opening costs, which a budget leaves out", {"budget" in result.options for result in results}),
            ("units", {result.details.get("units") for result in results}),
            ("ignored facts", {result.options.get("ignore") for result in results}),
            ("currency", {result.options.get("currency") for result in results} - {None}),
            ("circuity", {result.options.get("circuity", 1.0) for result in results}),
            ("rate", {result.options.get("rate", 1.0) for result in results}),
        )
        if len(values) > 1
    ]
    sign = -1 if views[0].maximises(first) else 1
    notes += [
        f"The {which} plan exceeds a {what}, so their figures are not alike."
        for which, result in zip(("first", "second"), results, strict=True)
        for what in _exceeded(result)
    ]
    saving = None if notes else sign * (first.objective - second.objective)
    if first.details.get("clients") != second.details.get("clients"):
        notes.append("The plans have different numbers of clients.")
    clients = dict.fromkeys([*before, *after]) if before and after else {}
    return Comparison(
        measure=views[0].noun,
        before=first.objective,
        after=second.objective,
        saving=saving,
        opened=[site for site in new if site not in old],
        closed=[site for site in old if site not in new],
        kept=[site for site in old if site in new],
        moved=[
            Move(client, before.get(client), after.get(client))
            for client in clients
            if before.get(client) != after.get(client)
        ],
        notes=notes,
        costs=_terms(first, second),
    )
