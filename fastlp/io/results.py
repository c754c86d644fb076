"""Result files. JSON and YAML hold everything and can be read back; CSV, SOL and GeoJSON hold the solution."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import msgspec
import numpy as np

from fastlp.errors import InputError, UsageError
from fastlp.io import atomic
from fastlp.io.numbers import text_of
from fastlp.io.source import FilePath, Source, load, plain_suffix
from fastlp.names import Vector
from fastlp.problems.geometry import Geometry
from fastlp.problems.location import Location
from fastlp.result import FORMAT, Result

SUFFIXES = (".json", ".yaml", ".yml", ".csv", ".sol", ".geojson")


def result_suffix(path: FilePath) -> str:
    suffix = plain_suffix(str(path)) or ".json"
    if suffix not in SUFFIXES:
        raise UsageError(f"{path}: a result is written by suffix, as one of {', '.join(SUFFIXES)}")
    return suffix


def require_mappable(problem: Any) -> Geometry:
    if not (isinstance(problem, Location) and isinstance(problem.costs, Geometry) and problem.costs.spherical):
        raise UsageError("a .geojson result needs a location problem whose points have latitude and longitude")
    return problem.costs


def _plain_number(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    raise TypeError(f"{type(value).__name__} does not belong in a result")


def json_bytes(document: Any) -> bytes:
    encoded = msgspec.json.encode(document, enc_hook=_plain_number)
    if b"\xc2" in encoded:
        # JSON allows C1 control characters unescaped, but terminals obey them.
        encoded = re.sub(rb"\xc2([\x80-\x9f])", lambda found: b"\\u00%02x" % found[1][0], encoded)
    return encoded + b"\n"


def _encoded(value: Any) -> Any:
    """A vector as ready-made JSON, by way of a flat list: a large dictionary takes far longer to build."""
    if not isinstance(value, Vector):
        return value
    support = np.flatnonzero(value.array)
    flat: list[object] = [None] * (2 * len(support))
    flat[::2], flat[1::2] = value.names.take(support), value.array[support].tolist()
    encoded = msgspec.json.encode(flat)
    if encoded.count(b'",') > len(support):  # A name holds what would pass for its own end.
        return value
    return msgspec.Raw(b"{%b}" % encoded.replace(b'",', b'":')[1:-1])


def write_result(result: Result, path: FilePath, problem: Any = None) -> None:
    suffix = result_suffix(path)
    chunks: Iterable[str | bytes]
    if suffix == ".json":
        solution, certificate = (
            {key: _encoded(value) for key, value in part.items()} for part in (result.solution, result.certificate)
        )
        chunks = [json_bytes(replace(result, solution=solution, certificate=certificate).to_dict())]
    elif suffix in (".yaml", ".yml"):
        from fastlp.io.document_writers import yaml_text

        chunks = yaml_text(msgspec.json.decode(json_bytes(result.to_dict())))
    elif suffix == ".csv":
        from fastlp.io.table import csv_lines

        chunks = csv_lines(_table(result, problem))
    else:
        chunks = _sol(result) if suffix == ".sol" else [json_bytes(_geojson(result, problem))]
    atomic.write(path, chunks)


def assignments(result: Result) -> list[tuple[str, str, float]]:
    """(client, site, share) for whole and fractional solutions alike."""
    return [
        (client, site, share)
        for client, chosen in result.solution.get("assign", {}).items()
        for site, share in (chosen.items() if isinstance(chosen, Mapping) else [(chosen, 1.0)])
    ]


def openings(result: Result) -> dict[str, float]:
    opened = result.solution.get("copies") or result.solution.get("open", [])
    return dict(opened) if isinstance(opened, Mapping) else dict.fromkeys(opened, 1.0)


def _table(result: Result, problem: Any) -> list[tuple[object, ...]]:
    solution = result.solution
    if result.problem in ("set-cover", "vertex-cover"):
        return [("chosen",), *((name,) for name in solution.get("chosen", []))]
    if "shadow_prices" in result.details:
        return _sensitivity_table(result)
    if result.problem in ("pack-cover", "online-ompc", "factor-lp"):
        return [("variable", "value"), *solution.get("x", {}).items()]
    rows = assignments(result)
    columns: dict[str, Any] = {key: [row[at] for row in rows] for at, key in enumerate(("client", "site", "share"))}
    shares = np.array(columns["share"])
    if not isinstance(solution.get("open"), Mapping):
        del columns["share"]
    if isinstance(problem, Location):
        clients = problem.clients.find(columns["client"], "client")
        distances = problem.distances(clients, problem.sites.find(columns["site"], "site"))
        weights = problem.weights[clients]
        columns |= {
            "distance": distances.tolist(),
            "weight": weights.tolist(),
            "cost": (distances * weights * shares).tolist(),
        }
    return [tuple(columns), *zip(*columns.values(), strict=True)]


def _sensitivity_table(result: Result) -> list[tuple[object, ...]]:
    """A line for every variable, then a line for every row. Each leaves the other kind's columns empty."""
    details, values, blank = result.details, dict(result.solution["x"]), [""] * 5

    def ends(ranges: str, name: str) -> list[object]:
        if ranges not in details:
            return ["", ""]
        low, high = details[ranges][name]
        return [-math.inf if low is None else low, math.inf if high is None else high]

    return [
        (
            "variable",
            "value",
            "reduced_cost",
            "cost_from",
            "cost_to",
            "row",
            "slack",
            "shadow_price",
            "rhs_from",
            "rhs_to",
        ),
        *(
            (name, values.get(name, 0.0), cost, *ends("cost_ranges", name), *blank)
            for name, cost in details["reduced_costs"].items()
        ),
        *(
            (*blank, name, details["slacks"][name], price, *ends("rhs_ranges", name))
            for name, price in details["shadow_prices"].items()
        ),
    ]


def _sol(result: Result) -> Iterator[str]:
    yield f"# Status = {result.status}\n"
    if result.objective is not None:
        yield f"# Objective value = {text_of(result.objective)}\n"
    solution = result.solution
    values = solution.get("x") or dict.fromkeys(solution.get("chosen", []), 1.0)
    values = values or {f"open_{site}": amount for site, amount in openings(result).items()}
    for name, value in values.items():
        one_word = re.sub(r"[\s\x00-\x1f]", "_", name)
        yield f"{one_word} {text_of(value)}\n"


def _geojson(result: Result, problem: Any) -> dict[str, Any]:
    geometry, features = require_mappable(problem), []
    clients, sites = (
        np.column_stack([(points[:, 0] + 180) % 360 - 180, points[:, 1]]).round(9)
        for points in (geometry.clients, geometry.sites)
    )

    def add(kind: str, coordinates: Any, **properties: Any) -> None:
        features.append(
            {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}
        )

    loads = result.details.get("loads", {})
    for site, amount in (openings(result) or dict.fromkeys(result.solution.get("chosen", []), 1.0)).items():
        add(
            "Point",
            sites[problem.sites.positions[site]].tolist(),
            role="site",
            id=site,
            open=amount,
            load=loads.get(site),
        )
    for client, site, share in assignments(result):
        start, end = clients[problem.clients.positions[client]].tolist(), sites[problem.sites.positions[site]].tolist()
        add("Point", start, role="client", id=client, site=site, share=share)
        if abs(start[0] - end[0]) > 180:
            add(
                "MultiLineString",
                _cut_at_date_line(start, end),
                role="assignment",
                client=client,
                site=site,
                share=share,
            )
        elif start != end:
            add("LineString", [start, end], role="assignment", client=client, site=site, share=share)
    return {"type": "FeatureCollection", "features": features}


def _cut_at_date_line(start: list[float], end: list[float]) -> list[list[list[float]]]:
    edge = 180.0 if start[0] > 0 else -180.0
    latitude = start[1] + (end[1] - start[1]) * (edge - start[0]) / ((end[0] + 2 * edge - start[0]) or 1.0)
    return [[start, [edge, latitude]], [[-edge, latitude], end]]


def read_result(path: FilePath) -> Result:
    source = load(path)
    document = _document(source)
    if not isinstance(document, dict) or "format" not in document:
        raise source.error("this is not a result; only those saved as .json or .yaml can be read back")
    if document["format"] != FORMAT:
        raise source.error(f"the result has format {document['format']}, and this version reads format {FORMAT}")
    try:
        return msgspec.convert(document, Result)
    except msgspec.ValidationError as error:
        raise source.error(f"this is not a valid result: {error}") from None


def _document(source: Source) -> Any:
    text = source.data.strip()
    try:
        if not text.startswith(b"{"):
            import yaml

            from fastlp.io.tree import yaml_tree

            # The guarded parser goes first, to hold the file to the limits on nesting and aliases.
            yaml_tree(source.text)
            try:
                return yaml.load(source.text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
            except yaml.YAMLError as error:
                raise InputError(f"not valid YAML: {error}") from None
        # The output of --stream holds the result on its last line.
        return msgspec.json.decode(text.rpartition(b"\n")[2] if re.match(rb'\{\s*"(arrival|error)"', text) else text)
    except InputError as error:
        raise source.error(error.cause, error.line) from None
    except (ValueError, RecursionError) as error:
        raise source.error(f"not a valid result: {error}") from None
