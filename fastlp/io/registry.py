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
    "cap": ("location.orlib_location", "read_cap"),
    "holmberg": ("location.orlib_location", "read_holmberg"),
    "ufllib": ("location.orlib_location", "read_simple"),
    "pmed": ("location.orlib_location", "read_pmed"),
    "tsplib": ("location.tsplib", "read"),
    "csv": ("location.layouts", "read"),
    "xlsx": ("location.layouts", "read"),
    "parquet": ("location.layouts", "read"),
    "geojson": ("location.layouts", "read"),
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
    "edges": ("snap", "edgelist"),
    "dimacs": ("col", "clq", "mis"),
    "pace": ("gr", "pace-gr"),
    "metis": ("graph",),
}
# The one format that is a folder, and so has no reader of bytes.
BLOCKS = "blocks"
FORMATS = (*READERS, BLOCKS)
TABLES = ("csv", "xlsx", "parquet", "geojson")
ALIASES = {alias: name for name, aliases in _OTHER_NAMES.items() for alias in aliases}
_SIGNATURES = (
    ("mtx", r"\A\s*%+\s*MatrixMarket"),
    ("ufllib", r"\A\s*FILE\s*:.*\s+\d+\s+\d+\s+\d+\s"),
    ("tsplib", r"^[ \t]*(?:DIMENSION\s*:\s*\d+\s*$|EDGE_WEIGHT_TYPE\s*:)"),
    ("mps", r"^[ \t]*ROWS[ \t]*\n(?:\*.*\n|\s)*[NGLE][ \t]"),
    ("dimacs", r"\A(?:[c#%].*\n|\s)*+p[ \t]+\w+[ \t]+\d+[ \t]+\d+[ \t]*$"),
    ("lp", r"\A(?:\\.*\n|\s)*+(?:m(?:in|ax)(?:imi[sz]e|imum)?)[\s:](?s:.*?)(?:[<>]=?|=|[+].*[+])"),
    (
        "yaml",
        r"^[\"']?(?:sense|objective|constraints|facilities|clients|machines|jobs|sets|edges)[\"']?[ \t]*:(?:\s|$)",
    ),
)
# Formats that are nothing but numbers are told apart by which of them fits to the last one.
_NUMERIC = {"lp": ("scp", "rail", "steiner"), "location": ("cap", "pmed", "ufllib"), "graph": ("metis",)}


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


def _read_as(name: str, source: Source, options: ReadOptions, want: str | None, **extra: bool) -> Read:
    if source.container not in (None, name) and name != "edges":
        raise source.error(f"this is a {source.container} file, and no {name}")
    if name in ("xlsx", "parquet") and source.container is None:
        raise source.error(f"this is no {name} file, whatever its name says; {option('format')} reads it as another")
    as_edges = name == "edges" or (name in TABLES and want == "graph")
    module, function = READERS["edges" if as_edges else name]
    reader: Callable[..., Found] = getattr(importlib.import_module(f"fastlp.io.{module}"), function)
    try:
        if name in ("json", "yaml"):
            return Read(reader(source, yaml=name == "yaml"), name)
        return Read(reader(source, options, **extra) if as_edges or name in TABLES else reader(source), name)
    except InputError as error:
        raise error.within(source.name) from None


def recognise(source: Source) -> str | None:
    """The format that the content announces, if it announces one."""
    if source.container:
        return source.container
    start = source.head.lstrip()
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
    """`want` is "lp", "location", "graph", "cover" or None, and orders the guesses."""
    name = canonical(options.format) if options.format else recognise(source) or by_suffix(source.suffix)
    if name == BLOCKS:
        raise source.error("column blocks are a folder, and this is a file")
    if options.format is not None:
        return _read_forced(canonical(options.format), source, options, want)
    if name in ("xlsx", "parquet") and source.container is None:
        # Many systems export delimited text under the name of a workbook.
        name = None
    about_columns = (options.layout or options.columns) and options.sites is options.weights is None
    if name is None and want != "graph" and (about_columns or options.network is not None):
        name = "csv"
    if name is not None and not (name == "metis" and source.head.lstrip().startswith("#")):
        return _read_as(name, source, options, want)
    numeric = re.fullmatch(
        r"(?:%.*\n|[\d\s.eE+-]|capacity)*+", source.head[:2000].rpartition("\n")[0] or source.head[:2000]
    )
    if numeric or (want in ("lp", "location", "cover") and re.match(r"\s*\d+ +\d+( +\d+)? *\n", source.head)):
        return _read_numeric(source, options, want)
    if want == "graph" or (want is None and not re.search(r"[,;|]|\t.*\t", source.head)):
        return _read_as("edges", source, options, want, guessed=True)
    if want == "lp" or not re.search(r"[,;|\t]", source.head):
        raise source.error(f"the format is not recognised; {option('format')} takes {', '.join(READERS)}", 1)
    return _read_as("csv", source, options, want)


def _read_forced(name: str, source: Source, options: ReadOptions, want: str | None) -> Read:
    try:
        return _read_as(name, source, options, want)
    except InputError as error:
        other = recognise(source) or next(
            iter(_fitting(source, options, [n for names in _NUMERIC.values() for n in names if n != name])), None
        )
        if isinstance(error, DoubtError) or other is None or READERS[other] == READERS[name]:
            raise
        raise InputError(
            f"{error.cause}; the file looks like {other}: try {option('format', other)}", error.file, error.line
        ) from None


def _fitting(
    source: Source, options: ReadOptions, names: list[str], errors: dict[str, InputError] | None = None
) -> dict[str, Read]:
    fits = {}
    for name in names:
        try:
            fits[name] = _read_as(name, source, options, None)
        except InputError as error:
            if errors is not None:
                errors[name] = error
    return fits


def _read_numeric(source: Source, options: ReadOptions, want: str | None) -> Read:
    kinds = {"cover": ["lp", "location"], None: list(_NUMERIC)}.get(want, [str(want)])
    errors: dict[str, InputError] = {}
    for kind in kinds:
        fits = _fitting(source, options, list(_NUMERIC[kind]), errors)
        if len(fits) > 1:
            fits = {name: fit for name, fit in fits.items() if _laid_out_as(name, source)} or fits
        if len(fits) > 1:
            raise source.error(f"the numbers fit {' and '.join(fits)} alike; choose with {option('format')}", 1)
        if "cap" in fits:
            from fastlp.io.location.orlib_location import runs_site_by_site

            if runs_site_by_site(source):
                return _read_as("holmberg", source, options, want)
        if fits:
            return next(iter(fits.values()))
    if want == "location" and re.fullmatch(r"(?:[\d.eE+-]+(?:\t[\d.eE+-]+){3,}\n)+.*", source.head[:2000]):
        return _read_as("csv", source, options, want)
    if want in ("graph", None):
        try:
            return _read_as("edges", source, options, want, guessed=True)
        except InputError as error:
            if want or isinstance(error, DoubtError):
                raise
    others = _fitting(source, options, [name for names in _NUMERIC.values() for name in names if name not in errors])
    if others:
        return next(iter(others.values()))
    name = max(errors, key=lambda name: (_laid_out_as(name, source), errors[name].line or 0))
    hint = (
        f"; for an edge list give {option('graph_problem')}"
        if want == "lp" and re.fullmatch(r"(\d+\s+\d+ *\n)+.*", source.head[:200])
        else ""
    )
    raise source.error(
        f"{errors[name].cause} (read as {name}; {option('format')} chooses another{hint})", errors[name].line
    )


def _laid_out_as(name: str, source: Source) -> bool:
    """Whether the first lines break where that format's files usually do."""
    header, *lines = [line.split() for line in source.head.split("\n")[:12] if line.strip()] or [[]]
    lines = lines[:-1] if len(source.head) < len(source.data) and len(lines) > 1 else lines
    if len(header) != (3 if name in ("pmed", "ufllib") else 2):
        return False
    by_column = all(len(words) > 1 and words[1] == str(len(words) - 2) for words in lines)
    triples = all(len(words) == 3 for words in lines)
    pairs = all(len(words) == 2 for words in lines[:1])
    return {
        "rail": by_column,
        "steiner": triples,
        "pmed": triples,
        "cap": pairs,
        "scp": not (by_column or triples),
    }.get(name, False)
