"""What a network study states beyond distances, opening costs and capacities."""

from dataclasses import dataclass, fields
from typing import NamedTuple

from fastlp.core.arrays import Floats, Ints
from fastlp.core.names import Names


class Labels(NamedTuple):
    """`of_site` has a position in `names` for each site, or -1 for a site without a label."""

    names: Names
    of_site: Ints


class Groups(NamedTuple):
    """How many sites of each group must open, and how many may."""

    labels: Labels
    least: Floats
    most: Floats


class Service(NamedTuple):
    """That share of all demand is served from within that distance."""

    share: float
    distance: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Plants:
    """`freight` and `distances` are plants x sites, and infinite where there is no lane. Freight is for one unit."""

    names: Names
    capacity: Floats
    opening_cost: Floats
    unit_cost: Floats
    freight: Floats | None = None
    distances: Floats | None = None
    # Whether those distances are straight lines, which a circuity lengthens.
    straight: bool = False
    # Where to draw them, in the coordinates of the sites.
    places: Floats | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Brief:
    """Each field is named after its role, and is None or empty where nothing is stated.

    `close_cost` is 0 at a site that is not closable. `unserved_cost` is for one unit, and NaN for a client that has
    none of its own. The service levels rise in distance.
    """

    unit_cost: Floats | None = None
    min_load: Floats | None = None
    close_cost: Floats | None = None
    place: Labels | None = None
    groups: Groups | None = None
    unserved_cost: Floats | None = None
    plants: Plants | None = None
    service: tuple[Service, ...] = ()

    @property
    def roles(self) -> list[str]:
        """Those that are stated."""
        values = {item.name: getattr(self, item.name) for item in fields(self)}
        return [role for role, value in values.items() if (value if role == "service" else value is not None)]

    def __bool__(self) -> bool:
        return bool(self.roles)


# The roles that tables can state.
BRIEF_ROLES = tuple(item.name for item in fields(Brief) if item.name != "service")
