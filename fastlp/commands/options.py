"""Declared options as the parser takes them."""

import dataclasses
import inspect
import typing
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import NoneType, UnionType
from typing import Annotated, Any, TypeAlias, TypeVar

import typer

from fastlp.core.settings import Option, setting

Command = TypeVar("Command", bound=Callable[..., None])
# A value as the parser hands it over; its type is that of whichever option it belongs to.
Given: TypeAlias = Any
Group = Mapping[str, Option]

Instance = Annotated[
    str, typer.Argument(metavar="INSTANCE", help="The input file, or - for standard input.", show_default=False)
]


@dataclass(frozen=True, kw_only=True)
class Output:
    """Where a solving command's result goes."""

    output: Sequence[str] = setting(
        (),
        "Write the result; may be repeated. By suffix: json, yaml, csv, sol, geojson, xlsx, html, png, svg, pdf.",
        metavar="FILE",
        flags=("-o", "--output"),
    )
    json: bool = setting(False, "Print only the result, as JSON.")
    quiet: bool = setting(
        False,
        "Print no summary and no progress.",
        flags=("--quiet", "-q"),
        more="Warnings go to standard error even so.",
    )


def _parsed_as(declared: Option) -> object:
    """A flag, a number or a list. Anything else is typed as text, such as the name of a file."""
    is_union = typing.get_origin(declared.kind) in (typing.Union, UnionType)
    kinds = [kind for kind in (typing.get_args(declared.kind) if is_union else [declared.kind]) if kind is not NoneType]
    if declared.is_text or len(kinds) > 1:
        return str
    if typing.get_origin(kinds[0]) in (Sequence, list):
        return list[str]
    return kinds[0] if kinds[0] in (bool, int, float) else str


def _parameter(declared: Option) -> inspect.Parameter:
    parsed: Any = _parsed_as(declared)
    flag = typer.Option(
        *(declared.flags or [f"--{declared.name.replace('_', '-')}"]),
        help=declared.help,
        metavar=declared.metavar or "|".join(declared.choices) or None,
        min=declared.least,
        show_default=parsed in (str, float) and declared.default is not None,
        autocompletion=(lambda: list(declared.choices)) if declared.choices else None,
    )
    default = {dataclasses.MISSING: ..., (): None}.get(declared.default, declared.default)
    kind = parsed | None if default is None else parsed
    return inspect.Parameter(
        declared.name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, flag]
    )


def takes(*groups: Group) -> Callable[[Command], Command]:
    """Give a command these options; it receives them in its **keywords."""

    def extend(command: Command) -> Command:
        own = [item for item in inspect.signature(command).parameters.values() if item.kind != item.VAR_KEYWORD]
        offered = {name: declared for group in groups for name, declared in group.items()}
        added = [_parameter(declared) for declared in offered.values() if "command" in declared.offered]
        command.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
        command.__annotations__ = {item.name: item.annotation for item in (*own, *added)}
        return command

    return extend


def picked(given: Mapping[str, Given], *groups: Group) -> dict[str, Given]:
    """The options of these groups that were set."""
    chosen = {name: given.get(name) for group in groups for name in group}
    return {name: value for name, value in chosen.items() if value is not None and value is not False}


def with_values(given: Mapping[str, Given]) -> dict[str, Given]:
    """What was typed as text, as the settings take it.

    A k may be a number or a range. A plan that is given in files is read here, so that a result records the plan.
    """
    values = dict(given)
    if isinstance(given.get("k"), str):
        from fastlp.pipeline.sweeps import single_count

        values["k"] = single_count(given["k"])
    if given.get("open") or given.get("assign"):
        from fastlp.io.plan_files import assignments_in, listed_sites

        encoding = given.get("encoding")
        values["open"] = listed_sites(given.get("open") or (), encoding) or None
        values["assign"] = given.get("assign") and assignments_in(given["assign"], given.get("decimal"), encoding)
    return values
