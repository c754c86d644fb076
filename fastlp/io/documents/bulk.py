"""A large JSON table of costs, decoded in bulk."""

import re
from dataclasses import dataclass
from itertools import chain

import msgspec
import numpy as np
from msgspec import UNSET, UnsetType

from fastlp.core.names import Names
from fastlp.problems.costs import CostTable
from fastlp.problems.location import Location
from fastlp.problems.online import Facilities
from fastlp.problems.units import DISTANCE_UNITS
from fastlp.reformulate.assemble import assemble

# So many clients are held as Python objects at a time.
_BATCH = 500


class _Client(msgspec.Struct, forbid_unknown_fields=True, gc=False):
    id: str | int
    costs: dict[str, float | None]
    weight: float | UnsetType = UNSET
    demand: float | UnsetType = UNSET


class _Document(msgspec.Struct, forbid_unknown_fields=True):
    facilities: msgspec.Raw
    clients: list[msgspec.Raw]
    k: int | UnsetType = UNSET
    units: str | UnsetType = UNSET
    title: str | UnsetType = UNSET
    description: str | UnsetType = UNSET
    schema: str | UnsetType = msgspec.field(default=UNSET, name="$schema")


@dataclass(frozen=True)
class CostDocument:
    """`colons` counts those that the clients' records must account for. One more shows a repeated key."""

    facilities: str
    clients: list[msgspec.Raw]
    k: int | None
    units: str | None
    colons: int
    may_underflow: bool

    def location(self, sites: Facilities, *, priced: bool) -> Location | None:
        """An unknown site raises KeyError."""
        decode, position = msgspec.json.Decoder(_Client).decode, sites.names.positions.__getitem__
        ids, weights, demands, columns, costs = [], [], [], [], []
        lengths: list[int] = []
        for first in range(0, len(self.clients), _BATCH):
            try:
                clients = list(map(decode, self.clients[first : first + _BATCH]))
            except msgspec.MsgspecError:
                return None
            rows = [client.costs for client in clients]
            ids += [str(client.id) for client in clients]
            weights += [client.weight for client in clients]
            demands += [client.demand for client in clients]
            lengths += map(len, rows)
            columns.append(np.fromiter(map(position, chain.from_iterable(rows)), np.int32))
            costs.append(np.array(list(chain.from_iterable(map(dict.values, rows))), dtype=np.float64))
        column, cost = np.concatenate(columns), np.concatenate(costs)
        keys = len(cost) + 4 * len(ids) - weights.count(UNSET) - demands.count(UNSET)
        in_sites = np.array([name.count(":") for name in sites.names])
        in_names = "".join(ids).count(":") + (int(in_sites[column].sum()) if in_sites.any() else 0)
        if keys + in_names != self.colons or (self.may_underflow and not cost.all()):
            return None
        table = assemble(
            np.repeat(np.arange(len(ids), dtype=np.int32), lengths), column, cost, (len(ids), len(in_sites))
        )
        given = ~np.isnan(table.entry_values())
        weight = [1.0 if value is UNSET else value for value in weights]
        demand = [own if value is UNSET else value for own, value in zip(weight, demands, strict=True)]
        return Location(
            clients=Names.of(ids),
            sites=sites.names,
            costs=CostTable.of(table if given.all() else table.keep_entries(given)),
            weights=np.array(weight),
            demand=np.array(demand) if demands.count(UNSET) < len(ids) else None,
            opening_cost=sites.cost if priced else None,
            capacity=sites.capacity if np.isfinite(sites.capacity).any() else None,
            k=self.k,
            units=self.units,
        )


def cost_table(data: bytes) -> CostDocument | None:
    try:
        document = msgspec.json.decode(data, type=_Document)
    except (msgspec.MsgspecError, RecursionError, UnicodeError):
        return None
    k = None if document.k is UNSET else document.k
    # A colon that is written as an escape would upset the count.
    if not document.clients or (k is not None and k < 1) or (b"\\" in data and b"\\u003" in data):
        return None
    units = None if document.units is UNSET else document.units
    if units not in (None, *DISTANCE_UNITS):
        return None
    remarks = [text for text in (document.title, document.description, document.schema) if text is not UNSET]
    facilities = bytes(document.facilities).decode()
    own = 2 + (k is not None) + (units is not None) + len(remarks) + "".join([facilities, *remarks]).count(":")
    tiny = b"-" in data and re.search(rb"-(?<=\d[eE]-)\d{3}", data) is not None
    return CostDocument(facilities, document.clients, k, units, data.count(b":") - own, tiny)
