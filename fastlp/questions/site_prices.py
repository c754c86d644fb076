"""Where each price lies in the vectors that bound a choice of sites.

docs/how-it-works/certificates.md says what they mean.
"""

from typing import NamedTuple

from fastlp.core.names import Names
from fastlp.problems.network import Network

# What a unit costs at a site that no plant can supply: more than any price, and yet a number.
NO_LANE = 1e100


class Section(NamedTuple):
    """A single number has no `names`. `noun` says what they are the names of."""

    span: slice
    names: Names | None
    noun: str


class PriceLayout(dict[str, Section]):
    """By their keys in a certificate. The section of a rule that is not stated is empty."""

    def __init__(self, network: Network, *, capacitated: bool) -> None:
        location, none = network.location, Names(0)
        floors = location.brief.min_load is not None
        self.length = 0
        self._add("prices", location.clients, "client")
        self._add("capacity_prices", location.sites if capacitated else none, "site")
        self._add("min_load_prices", location.sites if floors else none, "site")
        self._add("price_shift", None if floors else none)
        self._add("service_prices", Names(len(network.radii)), "service level")
        self._add("plant_prices", network.plant_names, "plant")
        self._add("group_max_prices", network.groups.labels.names, "group")
        self._add("group_min_prices", network.groups.labels.names, "group")
        self._add("place_prices", network.places.names, "place")
        self._add("plant_bonus", None if network.plants else none)
        self._add("limit_price", None)
        self._add("site_bonus", None)

    def _add(self, key: str, names: Names | None, noun: str = "") -> None:
        size = 1 if names is None else len(names)
        self[key] = Section(slice(self.length, self.length + size), names, noun)
        self.length += size

    def at(self, key: str) -> slice:
        return self[key].span

    @property
    def side_rows(self) -> slice:
        """The prices of the service levels, the plants and the groups."""
        return slice(self.at("service_prices").start, self.at("group_min_prices").stop)
