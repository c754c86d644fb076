"""What a column's header says about its role."""

import re
from functools import lru_cache
from typing import NamedTuple

SITE_NOUNS = ("site", "facility", "warehouse", "depot", "store")
CLIENT_NOUNS = ("client", "customer")
# These name a side of a table less surely, and so count only where the words above settle nothing.
OTHER_SITE_NOUNS = (
    "plant",
    "factory",
    "dc",
    "hub",
    "candidate",
    "supplier",
    "distribution_centre",
    "distribution_center",
)


def _with_ids(*nouns: str) -> tuple[str, ...]:
    return tuple(noun + ending for noun in nouns for ending in ("", "_id", "_name"))


ROLES = {
    "site": _with_ids(*SITE_NOUNS),
    "client": _with_ids(*CLIENT_NOUNS),
    "cost": ("cost", "distance", "time", "travel_time", "dist", "km", "minutes"),
    "weight": ("weight",),
    "demand": ("demand",),
    "open_cost": ("open_cost", "opening_cost", "fixed_cost", "setup_cost"),
    "capacity": ("capacity",),
    "min_load": ("min_load",),
    "unit_cost": ("unit_cost", "handling_cost"),
    "close_cost": ("close_cost", "closing_cost"),
    "unserved_cost": ("unserved_cost",),
    "place": ("place",),
    "group": ("group",),
    "id": ("id", "name", "city", "town", "place", "label", *_with_ids(*CLIENT_NOUNS, "site", "facility", "store")),
    "lat": ("lat", "latitude"),
    "lon": ("lon", "lng", "long", "longitude"),
    "x": ("x", "easting"),
    "y": ("y", "northing"),
    "z": ("z",),
    "status": ("status", "site_status", "facility_status"),
    "existing": (
        "existing",
        "is_existing",
        "force_open",
        "must_open",
        "already_open",
        "already_built",
        "existing_site",
    ),
    "forbidden": ("forbidden", "is_forbidden", "forbid", "excluded", "exclude"),
    "node": ("node", "node_id"),
    "set": ("set", "subset", "set_id", "set_name"),
    "element": ("element", "element_id", "element_name"),
    "value": ("value", "profit"),
    "need": ("need", "required", "requirement"),
    "coordinates": (),
    "geometry": ("geometry", "geom", "the_geom", "wkt"),
}
EXACT, WITH_UNIT, QUALIFIED = range(3)

# The roles that may be set aside: those of columns, and those that only other formats state.
_IGNORABLE_COLUMNS = (
    *("weight", "demand", "population", "open_cost", "capacity", "status", "existing", "forbidden", "z"),
    *("min_load", "unit_cost", "close_cost", "unserved_cost", "place"),
)
IGNORABLE = (*_IGNORABLE_COLUMNS, "k", "budget", "max_distance", "groups", "plants", "lane_limits", "single_source")

CURRENCIES = "usd|eur|gbp|chf|jpy|cny|inr|cad|aud|nzd|sek|nok|dkk|pln|czk|brl|mxn|zar"
UNITS = (
    "km|kms|kilometres|kilometers|mi|miles|m|metres|meters|ft|feet|min|mins|minutes|s|sec|seconds|h|hr|hrs|hours"
    "|kg|kgs|g|t|kt|mt|ton|tons|tonne|tonnes|lb|lbs|l|hl|litres|liters|m3|kwh|mwh|units|pallets|cases|boxes|pcs"
    f"|[km]?(?:{CURRENCIES})|deg|degrees|dd|wgs84"
)
_WHOSE = (
    "client|customer|site|facility|store|depot|warehouse|plant|dc|node|point|order|shipment|demand|storage"
    "|total|annual|yearly|monthly|quarterly|weekly|daily|hourly|max|maximum"
)
_PLACE = "point|coord|coordinate|centroid|centre|center|pos|position|utm|loc|location|map|grid|proj|client|customer"
_PERIOD = (
    rf"(?:_(?:in_)?(?:{UNITS}|thousands|000s?|millions))*"
    r"(?:_(?:per_)?(?:year|yr|annum|quarter|month|week|wk|day|hour)|_(?:annual|yearly|monthly|weekly|daily))?"
    r"(?:_(?:19|20)\d\d)?"
)
# An amount may say whose it is, in what unit and for what period. Each group is a role.
_AMOUNT = re.compile(
    rf"(?:(?:{_WHOSE})_)*"
    r"(?:(?P<weight>weights?)|(?P<demand>demand)|(?P<open_cost>(?:open|opening|fixed|setup|set_up)_?costs?)"
    r"|(?P<min_load>min(?:imum)?_(?:throughput|load|volume))|(?P<close_cost>(?:close|closing|closure|exit)_costs?)"
    r"|(?P<unit_cost>(?:unit|handling|unit_handling|variable)_costs?(?:_per_(?:\d+_)*[a-z\d]+)?)"
    r"|(?P<unserved_cost>(?:unserved|shortage|lost_sales?)_costs?(?:_per_(?:\d+_)*[a-z\d]+)?)"
    r"|(?P<capacity>capacity|max(?:imum)?_(?:throughput|load)|(?:throughput|load)_(?:limit|capacity)))" + _PERIOD
)
_LOOSELY = {
    role: re.compile(pattern)
    for role, pattern in {
        "site": rf"(?:{'|'.join(SITE_NOUNS + OTHER_SITE_NOUNS)})(?:_?(?:id|name|code|no|nr|number))?",
        "client": rf"(?:{'|'.join(CLIENT_NOUNS)}|demand_point|demand_node)(?:_?(?:id|name|code|no|nr|number))?",
        "cost": r"(?!.*(?:open|fixed|setup))(?:\w+_)?"
        r"(?:costs?|freight|distance|dist|time|duration|km|miles|minutes|mins)"
        r"|(?:\w+_)?(?:cost|freight|rate)(?:_[a-z]{3})?_per_(?:\d+_)*(?!\d*(?:km|mi|h))[a-z\d]+",
        "lat": r"\w*latitude\w*|\w*_lat|(?:intpt|cent|geo|gps)lat\d*|lat(?:_\w+|\d+)",
        "lon": r"\w*longitude\w*|\w*_(?:lon|lng|long)|(?:intpt|cent|geo|gps)long?\d*|(?:lon|lng|long)(?:_\w+|\d+)",
        **{
            axis: rf"(?:{_PLACE})_?(?:{words})|(?:{words})_?(?:{_PLACE})"
            for axis, words in (("x", "x|easting"), ("y", "y|northing"), ("z", "z"))
        },
    }.items()
}
_BRACKETED = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]\s*$")
_ENDS_IN_UNIT = re.compile(rf"(\w+?)_(?:in_)?({UNITS})")


class Header(NamedTuple):
    """A header as words joined by underscores: `whole`, and `stem` without the `unit` that it may end in."""

    whole: str
    stem: str
    unit: str


def normalised(header: str) -> str:
    return re.sub(r"[\W_]+", "_", header.casefold()).strip("_")


@lru_cache(maxsize=4096)
def parsed(header: str) -> Header:
    bracketed = _BRACKETED.search(header[:200])
    bare = header[: bracketed.start() if bracketed else 200]
    stem = normalised(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare))
    if bracketed:
        return Header(normalised(header), stem, bracketed[1].strip())
    suffixed = _ENDS_IN_UNIT.fullmatch(stem)
    return Header(normalised(header), *(suffixed.groups() if suffixed else (stem, "")))


def fit(header: str, role: str) -> tuple[int, int] | None:
    """How surely the header names that role, as a grade and a place among the role's names. Less is surer."""
    whole, stem, _ = parsed(header)
    if whole in ROLES[role]:
        return EXACT, ROLES[role].index(whole)
    if stem in ROLES[role]:
        return WITH_UNIT, 0
    for text in (stem, whole[:200]):
        if role in _AMOUNT.groupindex and (amount := _AMOUNT.fullmatch(text)) and amount[role]:
            return QUALIFIED, 0
        if role in _LOOSELY and _LOOSELY[role].fullmatch(text):
            return QUALIFIED, 0
    return None


def is_meant(word: str, header: str) -> bool:
    """Whether a word of --ignore names this header, or its role."""
    word = normalised(word)
    if word in IGNORABLE and word not in _IGNORABLE_COLUMNS:
        return False
    if word and word in parsed(header)[:2]:
        return True
    if word == "population":
        return bool(POPULATION.fullmatch(parsed(header).stem))
    roles = ("status", "existing", "forbidden") if word == "status" else (word,)
    return word in _IGNORABLE_COLUMNS and any(fit(header, role) for role in roles)


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?:{words})(?:_?(?:19|20)\d\d)?")


# The headers of columns that describe a row, and so cannot be a site of a matrix.
WEIGHT_LIKE = _any_of(
    r"(?:\w+_)?(?:pop|population|demand|weight|volume|quantity|qty|sales|revenue|orders|households|residents"
    r"|inhabitants|people|persons|patients|students|visits|count)(?:_total)?"
)
POPULATION = _any_of(r"(?:total_?|tot_?)?(?:pop|population|inhabitants|residents)(?:_total)?")
# The margin of a transport tableau or of a table of shifts, which holds the sides of a linear program's rows.
ROW_SIDE = re.compile(
    r"(?:(?:total|staff|min|minimum|max|number)_)?(?:supply|available|availability|required|requirements?|needed|rhs)|minimum|maximum"
)
ID_LIKE = _any_of(
    r"(?:\w+_)?(?:id|name|code|no|nr|number|key|index|label|zip|postcode)|objectid|fid|geoid\d*|fips|zipcode|zcta\d*"
    r"|unnamed_0|city|town|village|place|county|state|region|district|zone|area|tract|block|ward|node|point|vertex"
    r"|location|address|street|row|from|origin|source|shop|store|school|market|i|client|customer|demand_point"
)
ATTRIBUTE = _any_of(
    r"(?:\w+_)?(?:id|code|zip|postcode|income|rent|price|value|amount|score|rank|rate|density|elevation|altitude"
    r"|latitude|longitude|age|year|month|size|priority)|objectid|fid|geoid|fips|zipcode|area|index|unnamed_0|no|nr"
)
TOTAL = re.compile(r"(?:grand_|row_|column_)?totals?|sum|average|avg|mean")
FEATURE = re.compile(r"(?:x|dim|dimension|coord|pc|feature|feat|emb|embedding|component|axis)_?\d+")
# The two ends of a trip, which do not say which is the client.
STARTS = re.compile(r"(?:origin|from|source|src|start|orig|input)(?:_?(?:o?id|name|node|zone|code))?")
ENDS = re.compile(r"(?:destination|dest|to|target|dst|end)(?:_?(?:o?id|name|node|zone|code))?")
