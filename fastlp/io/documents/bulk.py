"""A large JSON table of costs, turned into arrays while it is parsed."""

import json
import re
from array import array
from collections import defaultdict
from itertools import count
from typing import Any

import msgspec
import numpy as np
from msgspec import UNSET, UnsetType

from fastlp.core.names import Names
from fastlp.problems.costs import CostTable
from fastlp.problems.location import Location
from fastlp.problems.online import Facilities
from fastlp.problems.units import DISTANCE_UNITS
from fastlp.reformulate.assemble import assemble

# An object as the parser hands it over, with any repeated key still there.
Pairs = list[tuple[str, Any]]
_COSTS = list[float | None]
_TINY = re.compile(r"-(?<=\d[eE]-)\d{3}")


class _Client(msgspec.Struct, forbid_unknown_fields=True, gc=False):
    id: str | int
    weight: float = 1.0
    demand: float | UnsetType = UNSET


class _Document(msgspec.Struct, forbid_unknown_fields=True):
    facilities: list[Any]
    clients: list[Any]
    k: int | UnsetType = UNSET
    units: str | UnsetType = UNSET
    title: str | UnsetType = UNSET
    description: str | UnsetType = UNSET
    schema: str | UnsetType = msgspec.field(default=UNSET, name="$schema")


class _Object(Pairs):
    """Tells an object from an array."""

    def record(self) -> dict[str, Any]:
        if len(found := dict(self)) < len(self):
            raise ValueError("a key is repeated")
        return found


class CostDocument:
    """Any other document, and any flaw, raises ValueError."""

    def __init__(self, text: str) -> None:
        self._clients: list[_Client] = []
        self._lengths: list[int] = []
        self._columns, self._costs = array("i"), array("d")
        # Sites are numbered as the clients first name them, since their own list may come last.
        self._numbers: defaultdict[str, int] = defaultdict(count().__next__)
        self._last: tuple[tuple[str, ...], array[int]] = ((), array("i"))
        root = json.loads(text, object_pairs_hook=self._parsed, parse_constant=int)
        self._document = document = msgspec.convert(root.record() if isinstance(root, _Object) else None, _Document)
        if not self._clients or document.clients != self._clients:
            raise ValueError("the clients are not all records of costs")
        if (document.k is not UNSET and document.k < 1) or document.units not in (UNSET, *DISTANCE_UNITS):
            raise ValueError("k or the unit is not a plain one")
        if not np.all(self._costs) and _TINY.search(text):
            raise ValueError("a tiny number may have become 0")
        self.facilities = json.dumps([_Object(site).record() for site in document.facilities])

    def _parsed(self, pairs: Pairs) -> object:
        """A client's costs are held as Python objects only until its record ends."""
        if len(pairs) > len(_Client.__struct_fields__) + 1 or not isinstance(dict(pairs).get("costs"), _Object):
            return _Object(pairs)
        record = _Object(pairs).record()
        sites, costs = zip(*record.pop("costs"), strict=True)
        if sites != self._last[0]:
            if len(set(sites)) < len(sites):
                raise ValueError("a site is repeated")
            self._last = (sites, array("i", map(self._numbers.__getitem__, sites)))
        self._columns += self._last[1]
        numbers: list[Any] = msgspec.convert(costs, _COSTS)
        self._costs.fromlist([np.nan if cost is None else cost for cost in numbers] if None in numbers else numbers)
        self._lengths.append(len(sites))
        self._clients.append(msgspec.convert(record, _Client))
        return self._clients[-1]

    def location(self, sites: Facilities, *, priced: bool) -> Location:
        clients, document = self._clients, self._document
        owners = np.repeat(np.arange(len(clients), dtype=np.int32), self._lengths)
        columns = sites.names.find(list(self._numbers), "site").astype(np.int32)[np.asarray(self._columns)]
        table = assemble(owners, columns, np.asarray(self._costs), (len(clients), len(sites.names)))
        given = ~np.isnan(table.entry_values())
        demands = [client.weight if client.demand is UNSET else client.demand for client in clients]
        return Location(
            clients=Names.of(str(client.id) for client in clients),
            sites=sites.names,
            costs=CostTable.of(table if given.all() else table.keep_entries(given)),
            weights=np.array([client.weight for client in clients]),
            demand=np.array(demands) if any(client.demand is not UNSET for client in clients) else None,
            opening_cost=sites.cost if priced else None,
            capacity=sites.capacity if np.isfinite(sites.capacity).any() else None,
            k=document.k or None,
            units=document.units or None,
        )
