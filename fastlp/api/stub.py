"""The types of the public functions, for type checkers and editors. Run as a module, it writes `typed.pyi`."""

import inspect
import textwrap
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import fastlp
from fastlp import families
from fastlp.api.signatures import CONTROLS, TABLE_OPTIONS, annotation_of
from fastlp.core.settings import Option

PATH = Path(__file__).with_name("typed.pyi")
_OPENING = """\
# Written by `make schemas` from the families' settings. Do not edit.
from collections.abc import Iterable, Mapping
from threading import Event
from typing import Any, TypedDict, Unpack, overload

from numpy.typing import ArrayLike

from fastlp.api.results import Result, Sweep
from fastlp.core.controls import Progress, Watcher
from fastlp.io.options import FilePath, TableLike
from fastlp.problems.instance import Instance
from fastlp.problems.location import Location
from fastlp.problems.lp import PositiveLP
from fastlp.report.inspection import Inspection
from fastlp.result import Result as AnyResult
from fastlp.verify.claims import Verdict
"""
# A setting's type where it gives one result, and where it gives a sweep.
_SWEPT = {
    "k": ("int | None", "Iterable[int] | str"),
    "max_distance": ("float | str | None", "Iterable[float]"),
    "radius": ("float | str | None", "Iterable[float]"),
}
# The keywords that many functions share, the largest group first.
_SHARED = {"_SiteKeywords": CONTROLS | TABLE_OPTIONS, "_Controls": CONTROLS}


def stub() -> str:
    functions = [found for name in fastlp.__all__ if hasattr(found := getattr(fastlp, name), "options")]
    shapes = {families.family(name).details for name in families.BUILT_IN}
    lines = [
        _OPENING,
        *sorted(f"from {shape.__module__} import {shape.__name__}" for shape in shapes),
        *(line for name, options in _SHARED.items() for line in _typed_dict(name, options)),
        *(line for function in functions for line in _definitions(function)),
    ]
    return "\n".join(lines) + "\n"


def _typed_dict(name: str, options: Mapping[str, Option]) -> Iterator[str]:
    yield f"\nclass {name}(TypedDict, total=False):"
    yield from (f"    {key}: {annotation_of(declared)}" for key, declared in options.items())


def _definitions(function: Callable[..., Any]) -> Iterator[str]:
    """A function that can sweep has an overload for one result, and one for each setting that may be a range."""
    signature, name = inspect.signature(function), function.__name__.replace("_", "-")
    if name not in families.BUILT_IN:
        yield _definition(function, {}, signature.return_annotation)
        return
    details = families.family(name).details.__name__
    swept = {*families.usage(name).sweeps}
    swept |= {"radius"} if "max_distance" in swept else set()
    kinds = {key: _SWEPT[key][0] for key in sorted(swept)}
    yield _definition(function, kinds, f"Result[{details}]", is_overload=bool(swept))
    for key in kinds:
        yield _definition(function, kinds | {key: _SWEPT[key][1]}, f"Sweep[{details}]", is_overload=True)


def _definition(function: Callable[..., Any], kinds: Mapping[str, str], returns: str, is_overload: bool = False) -> str:
    parameters = inspect.signature(function).parameters
    offered = vars(function)["options"]
    shared = next((name for name, options in _SHARED.items() if options.items() <= offered.items()), None)
    listed = []
    for name, parameter in parameters.items():
        if shared and name in _SHARED[shared]:
            continue
        if parameter.kind == parameter.KEYWORD_ONLY and "*" not in listed:
            listed.append("*")
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        listed.append(f"{name}: {kinds.get(name) or parameter.annotation}{' = ...' if name in kinds else default}")
    listed += [f"**keywords: Unpack[{shared}]"] if shared else []
    opening = f"{'@overload' * is_overload}\ndef {function.__name__}({', '.join(listed)}) -> {returns}:"
    summary = str(function.__doc__).partition("\n")[0]
    return f"{opening}\n{textwrap.indent(repr(summary), '    ')}"


if __name__ == "__main__":
    PATH.write_text(stub())
