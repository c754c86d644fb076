"""Which format a file is in, judged by its content; the suffix only breaks ties."""

import importlib
import re
from typing import TYPE_CHECKING, NamedTuple

from fastlp.core.errors import DoubtError, InputError, option, require_choice
from fastlp.io.options import ReadOptions
from fastlp.io.text.source import Source

if TYPE_CHECKING:
    from collections.abc import Callable

    from fastlp.io.matrices.mtx import MatrixFile
    from fastlp.io.recognition import Fit
    from fastlp.problems.general import GeneralLP
    from fastlp.problems.instance import Instance

    # A matrix or a general LP has yet to be made into an instance.
    Found = Instance | GeneralLP | MatrixFile

# name: (module, function). Readers are imported on first use, to keep start-up short.
READERS = {
    "mtx": ("matrices.mtx", "read"),
    "json": ("documents.documents", "read"),
    "yaml": ("documents.documents", "read"),
    "jsonl": ("streams.streams", "read"),
    "mps": ("lp.mps", "read"),
    "lp": ("lp.cplex", "read"),
    "scp": ("lp.orlib_cover", "read_scp"),
    "rail": ("lp.orlib_cover", "read_rail"),
    "steiner": ("lp.orlib_cover", "read_steiner"),
    "coursera-cover": ("models.set_lists", "read_coursera"),
    "fimi": ("models.set_lists", "read_fimi"),
    "sets": ("models.set_lists", "read_named"),
    "hs": ("models.set_lists", "read_hitting"),
    "cats": ("models.set_lists", "read_cats"),
    "cap": ("location.orlib_location", "read_cap"),
    "coursera-facility": ("location.capacitated_points", "read_coursera"),
    "pmedcap": ("location.capacitated_points", "read_pmedcap"),
    "holmberg": ("location.orlib_location", "read_holmberg"),
    "ufllib": ("location.orlib_location", "read_simple"),
    "pmed": ("location.orlib_location", "read_pmed"),
    "tsplib": ("location.tsplib", "read"),
    "csv": ("tabular", "read"),
    "xlsx": ("tabular", "read"),
    "parquet": ("tabular", "read"),
    "geojson": ("tabular", "read"),
    "gpkg": ("tabular", "read"),
    "shp": ("tabular", "read"),
    "osrm": ("location.routing", "read"),
    "edges": ("graphs.edge_lists", "read"),
    "dimacs": ("graphs.graphs", "read_dimacs"),
    "pace": ("graphs.graphs", "read_dimacs"),
    "metis": ("graphs.graphs", "read_metis"),
}
_OTHER_NAMES = {
    "mtx": ("matrixmarket",),
    "yaml": ("yml",),
    "jsonl": ("ndjson",),
    "lp": ("cplex-lp",),
    "scp": ("orlib-scp",),
    "rail": ("orlib-rail",),
    "steiner": ("steiner-triple",),
    "cap": ("orlib-cap",),
    "ufllib": ("ufllib-simple", "simple"),
    "pmed": ("orlib-pmed",),
    "tsplib": ("tsp",),
    "csv": ("tsv",),
    "xlsx": ("excel", "xlsm", "xls", "ods"),
    "gpkg": ("geopackage",),
    "shp": ("shapefile",),
    "osrm": ("valhalla",),
    "hs": ("hgr", "pace-hs"),
    "edges": ("snap", "edgelist"),
    "dimacs": ("col", "clq", "mis"),
    "pace": ("gr", "pace-gr"),
    "metis": ("graph",),
}
# These are folders, and so have no reader of bytes.
BLOCKS, MARXAN = "blocks", "marxan"
FORMATS = (*READERS, BLOCKS, MARXAN)
_CONTAINERS = ("xlsx", "parquet", "gpkg", "shp")
TABLES = ("csv", "geojson", *_CONTAINERS)
ALIASES = {alias: name for name, aliases in _OTHER_NAMES.items() for alias in aliases}
_SIGNATURES = (
    ("mtx", r"\A\s*%+\s*MatrixMarket"),
    ("ufllib", r"\A\s*FILE\s*:.*\s+\d+\s+\d+\s+\d+\s"),
    ("tsplib", r"^[ \t]*(?:DIMENSION\s*:\s*\d+\s*$|EDGE_WEIGHT_TYPE\s*:)"),
    ("mps", r"^[ \t]*ROWS[ \t]*\n(?:\*.*\n|\s)*[NGLE][ \t]"),
    ("hs", r"\A(?:c.*\n|\s)*+p[ \t]+hs[ \t]"),
    ("cats", r"\A(?:%.*\n|\s)*+goods[ \t]+\d+\s+bids[ \t]+\d"),
    ("dimacs", r"\A(?:[c#%].*\n|\s)*+p[ \t]+\w+[ \t]+\d+[ \t]+\d+[ \t]*$"),
    ("lp", r"\A(?:\\.*\n|\s)*+(?:m(?:in|ax)(?:imi[sz]e|imum)?)[\s:](?s:.*?)(?:[<>]=?|=|[+].*[+])"),
    (
        "yaml",
        r"^[\"']?(?:sense|objective|constraints|facilities|clients|machines|jobs|sets|edges)[\"']?[ \t]*:(?:\s|$)",
    ),
)
_ROUTING = r'"sources_to_targets"\s*:|"(?:durations|distances)"\s*:\s*\[\s*\[|"hint"\s*:|\A\{\s*"code"\s*:\s*"'
# Formats that are known and not read, and what to do with such a file.
_FOREIGN = {
    r"^[ \t]*(?:param|set)\b[^;\n]*(?:\n[^;\n]*)?:=": "this is AMPL or MathProg data, which needs its model;"
    " convert the two with glpsol --check -m MODEL -d DATA --wfreemps model.mps",
    r"\A(?:/\*(?s:.*?)\*/|//.*\n|\s)*+m(?:in|ax)(?:imi[sz]e)?[ \t]*:[^;<>=\\]*;": "this is lp_solve's LP dialect;"
    " convert it with lp_solve -S1 -parse model.lp -wfmps model.mps",
}
_SETS = ("scp", "rail", "steiner", "coursera-cover", "fimi", "sets", "csv")
_LOCATIONS = ("cap", "coursera-facility", "pmed", "pmedcap", "ufllib", "csv")
# Of the formats that do not announce themselves, those that each kind of command can use.
_USABLE = {"lp": _SETS, "sets": _SETS, "location": _LOCATIONS, "cover": _SETS + _LOCATIONS, "graph": ("metis", "edges")}
# Much else would pass for these, so they are tried only for a command that can use them.
_LOOSE = ("csv", "edges", "fimi", "sets")


class Read(NamedTuple):
    """What a file holds, and the format that it was read as."""

    found: "Found"
    format: str


def canonical(name: str) -> str:
    name = ALIASES.get(name.lower(), name.lower())
    require_choice(option("format"), name, FORMATS)
    return name


def by_suffix(suffix: str) -> str | None:
    name = ALIASES.get(suffix[1:], suffix[1:])
    return name if name in FORMATS else None


def _read_as(name: str, source: Source, options: ReadOptions, want: str | None, *, guessed: bool = False) -> Read:
    if source.container not in (None, name) and name != "edges":
        raise source.error(f"this is a {source.container} file, and no {name}")
    if name in _CONTAINERS and source.container is None:
        raise source.error(f"this is no {name} file, whatever its name says; {option('format')} reads it as another")
    as_edges = name == "edges" or (name in TABLES and want == "graph")
    module, function = READERS["edges" if as_edges else name]
    reader: Callable[..., Found] = getattr(importlib.import_module(f"fastlp.io.{module}"), function)
    try:
        if name in ("json", "yaml"):
            return Read(reader(source, yaml=name == "yaml"), name)
        if as_edges:
            return Read(reader(source, options, guessed=guessed), name)
        if name in TABLES:
            return Read(reader(source, options, want), name)
        return Read(reader(source, options) if name == "osrm" else reader(source), name)
    except InputError as error:
        raise error.within(source.name) from None


def recognise(source: Source) -> str | None:
    """The format that the content announces, if it announces one."""
    if source.container:
        return source.container
    start = source.head.lstrip()
    if start.startswith("{") and re.search(_ROUTING, start):
        return "osrm"
    if re.match(r'\[\s*\{\s*"|\{(?s:.*?)"type"\s*:\s*"Feature(?:Collection)?"', start):
        return "geojson"
    if start.startswith("{"):
        from fastlp.io.streams.streams import is_header

        first = re.match(rb"\s*(.*)", source.data)
        # A whole instance on one line can be long, and its start already shows that it is no header.
        whole = re.search(r'"(clients|jobs|constraints)"\s*:\s*\[', start.partition("\n")[0])
        if source.suffix in (".jsonl", ".ndjson") or (first and not whole and is_header(first[1].decode())):
            return "jsonl"
        return "json" if re.match(r'\{\s*["}]', start) and by_suffix(source.suffix) != "yaml" else "yaml"
    flags = re.IGNORECASE | re.MULTILINE
    return next((name for name, signature in _SIGNATURES if re.search(signature, source.head, flags)), None)


def read(source: Source, options: ReadOptions, want: str | None) -> Read:
    """`want` is "lp", "sets", "cover", "location", "graph" or None, and says what the command can use."""
    name = canonical(options.format) if options.format else recognise(source) or by_suffix(source.suffix)
    if name in (BLOCKS, MARXAN):
        raise source.error(
            f"{'column blocks are' if name == BLOCKS else 'a Marxan study is'} a folder, and this is a file"
        )
    if options.format is not None:
        return _read_forced(canonical(options.format), source, options, want)
    for signature, cause in _FOREIGN.items() if name in (None, "lp") else ():
        if re.search(signature, source.head[:20_000], re.MULTILINE | re.IGNORECASE):
            raise source.error(cause)
    # Many systems export delimited text under the name of a workbook, and SNAP's edge lists under that of METIS.
    if (name in _CONTAINERS and not source.container) or (name == "metis" and source.head.lstrip().startswith("#")):
        name = None
    about_columns = (options.layout or options.columns) and options.sites is options.weights is None
    if name is None and want != "graph" and (about_columns or options.network is not None):
        name = "csv"
    return _best_fit(source, options, want) if name is None else _read_as(name, source, options, want)


def _read_forced(name: str, source: Source, options: ReadOptions, want: str | None) -> Read:
    try:
        return _read_as(name, source, options, want)
    except DoubtError:
        raise
    except InputError as error:
        strict = [other for other in _fits(source) if other not in (name, *_LOOSE)]
        other = recognise(source) or next(iter(_tried(strict, source, options, None, {})), None)
        if other is None or READERS[other] == READERS[name]:
            raise
        raise InputError(
            f"{error.cause}; the file looks like {other}: try {option('format', other)}", error.file, error.line
        ) from None


def _fits(source: Source) -> "dict[str, Fit]":
    from fastlp.io.recognition import FITS, Opening

    opening = Opening(source)
    return {name: grade for name, fit in FITS.items() if not source.container and (grade := fit(opening))}


def _tried(
    names: list[str], source: Source, options: ReadOptions, want: str | None, errors: dict[str, InputError]
) -> dict[str, Read]:
    """Those formats that read the whole file. What the others say of it goes to `errors`."""
    found = {}
    for name in names:
        try:
            found[name] = _read_as(name, source, options, want, guessed=True)
        except InputError as error:
            errors[name] = error
    return found


def _best_fit(source: Source, options: ReadOptions, want: str | None) -> Read:
    """Formats that the command can use are tried first, and among those the ones that fit best."""
    fits = _fits(source)
    usable = _USABLE.get(want or "", tuple(fits))
    ranks = {name: (name in usable, fit) for name, fit in fits.items() if name in usable or name not in _LOOSE}
    errors: dict[str, InputError] = {}
    for rank in sorted(set(ranks.values()), reverse=True):
        found = _tried([name for name in ranks if ranks[name] == rank], source, options, want, errors)
        if len(found) > 1:
            cause = f"the file fits {' and '.join(found)} alike; choose with {option('format')}"
            raise DoubtError(cause, source.name, 1, [{"format": name} for name in found])
        if "cap" in found:
            from fastlp.io.location.orlib_location import runs_site_by_site

            return _read_as("holmberg", source, options, want) if runs_site_by_site(source) else found["cap"]
        if found:
            return next(iter(found.values()))
        if doubt := next((error for error in errors.values() if isinstance(error, DoubtError)), None):
            raise doubt
    raise _no_fit(source, {name: error for name, error in errors.items() if name in usable}, fits, want)


def _no_fit(source: Source, errors: dict[str, InputError], fits: "dict[str, Fit]", want: str | None) -> InputError:
    """A file is called a broken one of some format only if it is laid out as that format is."""
    from fastlp.io.recognition import Fit

    is_graph = want == "lp" and re.fullmatch(r"(\d+\s+\d+ *\n)+.*", source.head[:200])
    hint = f"; for an edge list give {option('graph_problem')}" if is_graph else ""
    likely = [name for name in errors if fits[name] == Fit.LIKELY or name == "csv" or want == "graph"]
    if not likely:
        return source.error(f"the format is not recognised{hint}; {option('format')} takes {', '.join(READERS)}", 1)
    name = max(likely, key=lambda name: (fits[name] == Fit.LIKELY, name in _LOOSE, errors[name].line or 0))
    if name in _LOOSE:
        return errors[name]
    cause = f"{errors[name].cause} (read as {name}; {option('format')} chooses another{hint})"
    return source.error(cause, errors[name].line)
