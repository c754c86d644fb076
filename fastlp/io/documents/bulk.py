"""A large JSON table of costs, turned into arrays while it is parsed."""

import json
import re
from array import array
from collections import defaultdict
from collections.abc import Iterable
from itertools import chain, count

import msgspec
import numpy as np
from msgspec import UNSET, UnsetType
from msgspec.structs import astuple

from fastlp.core.names import Names
from fastlp.problems.costs import CostTable
from fastlp.problems.location import Location
from fastlp.problems.online import Facilities
from fastlp.problems.units import DISTANCE_UNITS
from fastlp.reformulate.assemble import assemble

_COSTS = msgspec.json.Decoder(dict[str, float | None])
_TINY = re.compile(rb"-(?<=\d[eE]-)\d{3}")


class _Client(msgspec.Struct, forbid_unknown_fields=True, gc=False):
    id: str | int
    # A client's costs are Python objects only while it has its turn.
    costs: msgspec.Raw
    weight: float | UnsetType = UNSET
    demand: float | UnsetType = UNSET


class _Document(msgspec.Struct, forbid_unknown_fields=True):
    facilities: list[dict[str, str | int | float | None]]
    clients: list[_Client]
    k: int | UnsetType = UNSET
    units: str | UnsetType = UNSET
    title: str | UnsetType = UNSET
    description: str | UnsetType = UNSET
    schema: str | UnsetType = msgspec.field(default=UNSET, name="$schema")


def _colons(values: Iterable[object]) -> int:
    """One for each value that is given, and those within it if it is a text."""
    return sum(1 + (value.count(":") if isinstance(value, str) else 0) for value in values if value is not UNSET)


class CostDocument:
    """Any other document, and any flaw, raises ValueError."""

    def __init__(self, data: bytes) -> None:
        self._document = document = msgspec.json.decode(data, type=_Document)
        self._lengths: list[int] = []
        self._columns, self._costs = array("i"), array("d")
        # Sites are numbered as the clients first name them.
        self._numbers: defaultdict[str, int] = defaultdict(count().__next__)
        self._read_costs()
        if not self._costs or (document.k is not UNSET and document.k < 1):
            raise ValueError("there are no costs, or k is not a count")
        if document.units not in (UNSET, *DISTANCE_UNITS):
            raise ValueError("the unit is not a plain one")
        if not np.all(self._costs) and _TINY.search(data):
            raise ValueError("a tiny number may have become 0")
        if self._expected_colons() != data.count(b":") or b"\\u003" in data:
            raise ValueError("a key may be repeated")
        self.facilities = json.dumps(document.facilities)

    def _read_costs(self) -> None:
        sites: list[str] = []
        columns = array("i")
        for client in self._document.clients:
            costs = _COSTS.decode(client.costs)
            if sites != (sites := list(costs)):
                columns = array("i", map(self._numbers.__getitem__, sites))
            self._columns += columns
            self._costs.fromlist([np.nan if cost is None else cost for cost in costs.values()])
            self._lengths.append(len(sites))

    def _expected_colons(self) -> int:
        """msgspec keeps the last of a repeated key in silence. The file then has more colons than what was read."""
        records = chain.from_iterable(map(astuple, (self._document, *self._document.clients)))
        of_sites = (value for site in self._document.facilities for value in site.values())
        in_names = np.array([name.count(":") for name in self._numbers])[np.asarray(self._columns)].sum()
        return _colons(chain(records, of_sites)) + len(self._columns) + int(in_names)

    def location(self, sites: Facilities, *, priced: bool) -> Location:
        clients, document = self._document.clients, self._document
        owners = np.repeat(np.arange(len(clients), dtype=np.int32), self._lengths)
        columns = sites.names.find(list(self._numbers), "site").astype(np.int32)[np.asarray(self._columns)]
        table = assemble(owners, columns, np.asarray(self._costs), (len(clients), len(sites.names)))
        given = ~np.isnan(table.entry_values())
        weights = [1.0 if client.weight is UNSET else client.weight for client in clients]
        demands = [weight if one.demand is UNSET else one.demand for one, weight in zip(clients, weights, strict=True)]
        return Location(
            clients=Names.of(str(client.id) for client in clients),
            sites=sites.names,
            costs=CostTable.of(table if given.all() else table.keep_entries(given)),
            weights=np.array(weights),
            demand=np.array(demands) if any(client.demand is not UNSET for client in clients) else None,
            opening_cost=sites.cost if priced else None,
            capacity=sites.capacity if np.isfinite(sites.capacity).any() else None,
            k=document.k or None,
            units=document.units or None,
        )
