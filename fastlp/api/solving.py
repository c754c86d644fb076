"""The way from a public function into the pipeline."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from fastlp.api.location_data import as_location
from fastlp.api.results import Result, Sweep, public, public_answer
from fastlp.api.tables import is_frame
from fastlp.core.errors import UsageError
from fastlp.pipeline import run, scenarios, sweeps
from fastlp.pipeline.posing import typed_unit
from fastlp.pipeline.request import Request

Answer = Result[Any] | Sweep[Any]


def solved(name: str, instance: object, options: Mapping[str, object]) -> Result[Any]:
    return public(run.solve(Request.of(name, options), instance), instance)


def solved_for_sites(name: str, problem: object, options: dict[str, Any]) -> Answer:
    """The problem may be a frame or a matrix, and a range gives a Sweep."""
    if (wanted := options.pop("scenarios", None)) is not None:
        return _solved_scenarios(name, problem, options, wanted)
    request, instance = _request_for(name, problem, options)
    return public_answer(sweeps.solve(request, instance), instance)


def _solved_scenarios(name: str, problem: object, options: dict[str, Any], wanted: Any) -> Answer:
    # An iterator would be spent by the first scenario.
    options = options | {"service": _listed_ids(options.get("service"))}
    changes = scenarios.changes_in(wanted, Request.of(name, {}).family)
    posed = {label: _request_for(name, problem, options | changed) for label, changed in changes.items()}
    requests = {label: request for label, (request, _) in posed.items()}
    instances = [instance for _, instance in posed.values()]
    units = options.get("units") or typed_unit(options)
    return public_answer(scenarios.solve(requests, instances, next(iter(requests.values())).controls, units), instances)


def _request_for(name: str, problem: object, options: dict[str, Any]) -> tuple[Request, object]:
    # These also apply to a problem that has been read.
    late = (
        {}
        if is_frame(problem)
        else {key: options.pop(key, None) for key in ("ignore", "units", "circuity", "currency")}
    )
    instance = as_location(problem, options)
    if np.ndim(np.asarray(options.get("open_cost"))):
        raise UsageError("open_cost must be one number here; give a vector to fastlp.location")
    ids = {key: _listed_ids(options.get(key)) for key in ("force_open", "forbid", "open", "service")}
    return Request.of(name, options | late | ids), instance


def single(answer: Answer) -> Result[Any]:
    """For a command that refuses every range."""
    assert isinstance(answer, Result)
    return answer


def _listed_ids(ids: Iterable[object] | None) -> list[str] | None:
    return None if ids is None else [ids] if isinstance(ids, str) else list(map(str, ids))


def with_radius(options: dict[str, Any], radius: object) -> dict[str, Any]:
    if radius is None:
        return options
    if options.get("max_distance") is not None:
        raise UsageError("radius and max_distance are the same thing; give one of them")
    return options | {"max_distance": radius}
