"""One question under several named sets of options, each solved from the answer to the one before."""

import os
import typing
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import msgspec

from fastlp.core.controls import Controls
from fastlp.core.errors import InputError, UsageError, option, suggestion
from fastlp.core.settings import Option, options_of
from fastlp.families.record import AnyFamily
from fastlp.io.documents.tree import yaml_tree
from fastlp.io.options import DATA_FILES, FilePath, ReadOptions, is_path, reading_options
from fastlp.io.text.source import load
from fastlp.pipeline import sweeps
from fastlp.pipeline.posing import as_asked, pose, typed_unit
from fastlp.pipeline.request import Request
from fastlp.problems.location import Location
from fastlp.problems.units import ratio
from fastlp.result import Scenarios

Changes = dict[str, dict[str, Any]]


def changes_in(given: FilePath | Mapping[str, Any], family: AnyFamily) -> Changes:
    """By scenario, the options that it changes. One that is null is unset. Files are looked for beside a YAML file."""
    file = os.fspath(given) if is_path(given) else None
    try:
        # Its scalars stay as they are typed, so that NO and 007 remain ids.
        document = given if file is None else yaml_tree(load(file).text)
    except InputError as error:
        raise error.within(file) from None
    if isinstance(document, Mapping) and list(document) == ["scenarios"]:
        document = document["scenarios"]
    if not isinstance(document, Mapping) or not document:
        raise InputError(
            "scenarios are names, each with the options that it changes, as in 'growth: {demand: 1.2}'", file
        )
    known = options_of(family.settings) | reading_options("location", "any")
    known |= {"radius": known["max_distance"]}
    found: Changes = {}
    for name, changed in document.items():
        if not isinstance(changed or {}, Mapping):
            raise InputError(f"the scenario '{name}' must map options to values", file)
        found[str(name)] = {}
        for key, value in (changed or {}).items():
            word = str(key).lstrip("-").replace("-", "_")
            if word not in known:
                cause = f"the scenario '{name}' changes '{key}', which is no option of the question"
                raise InputError(cause + suggestion(word, known), file)
            try:
                found[str(name)][known[word].name] = _value(known[word], value, file)
            except (msgspec.ValidationError, ValueError) as error:
                raise InputError(f"in the scenario '{name}', '{key}' cannot be {value!r}: {error}", file) from None
    return found


def _value(declared: Option, value: Any, file: str | None) -> object:
    if value is None or (file is not None and value in ("null", "~", "")):
        return None
    if declared.name in DATA_FILES:
        beside = os.path.join(os.path.dirname(file or ""), value) if isinstance(value, str) else ""
        return value if file is None else beside if os.path.exists(beside) else msgspec.convert(value, str)
    if declared.name == "demand" and isinstance(value, str) and value.endswith("%"):
        # A sign makes it a change: +20% is 120%.
        return (float(value[:-1]) + 100 * value.startswith(("+", "-"))) / 100
    if any(typing.get_origin(kind) is Sequence for kind in typing.get_args(declared.kind)):
        return [str(item) for item in (value if isinstance(value, list | tuple) else [value])]
    if file is None:
        return value
    if isinstance(value, str) and bool in (declared.kind, *typing.get_args(declared.kind)):
        value = {"yes": "true", "no": "false"}.get(value.lower(), value)
    return msgspec.convert(value, declared.kind, strict=False)


def requests_in(path: FilePath, request: Request) -> dict[str, Request]:
    """The request as each scenario of a file changes it."""
    found = {}
    for name, changed in changes_in(path, request.family).items():
        options = vars(request.settings) | request.reading.given() | changed
        # A scenario's own limit on the sites takes the place of the other.
        options |= {
            other: None
            for one, other in (("k", "budget"), ("budget", "k"))
            if changed.get(one) and other not in changed
        }
        own = Request.of(request.family.name, options)
        found[name] = replace(request, settings=own.settings, reading=own.reading)
    return found


def instances_for(requests: Mapping[str, Request], read: Callable[[Request], object]) -> list[object]:
    """The file is read once for each way of reading it."""
    found: dict[ReadOptions, object] = {}
    for request in requests.values():
        if request.reading not in found:
            found[request.reading] = read(request)
    return [found[request.reading] for request in requests.values()]


def _in_common_unit(request: Request, instance: object, base: str | None, first_typed: str | None) -> Request:
    """A rate is for one unit of distance, so a scenario's own distances must not choose that unit."""
    if not isinstance(instance, Location) or request.reading.units or "units" in instance.options:
        return request
    own, typed = instance.distance_units, typed_unit(vars(request.settings))
    unit = base or own or (typed and first_typed)
    if unit is None or unit == (typed or own) or ratio(own or unit, unit) is None:
        return request
    return replace(request, reading=replace(request.reading, units=unit))


def solve(
    requests: Mapping[str, Request], instances: Sequence[object], controls: Controls, units: str | None
) -> Scenarios:
    """Every scenario is posed before any is solved, so that a slip in the last does not cost the others' time.

    `units` is the unit of distance that the options set before any scenario changes them.
    """
    steps: list[tuple[Request, object]] = []
    first_typed = next(filter(None, (typed_unit(vars(request.settings)) for request in requests.values())), None)
    for (name, changed), instance in zip(requests.items(), instances, strict=True):
        request = _in_common_unit(changed, instance, units, first_typed)
        if sweeps.swept_setting(request) is not None:
            raise UsageError(f"{option('scenarios')} does not go with a range; give each value a scenario")
        try:
            pose(
                request.family, as_asked(instance, request.settings, request.reading), request.settings, request.method
            )
        except (InputError, UsageError) as error:
            raise UsageError(f"in the scenario '{name}': {error}") from None
        steps.append((replace(request, controls=controls), instance))
    results = sweeps.in_turn(steps, Scenarios())
    results.names = list(requests)[: len(results)]
    return results
