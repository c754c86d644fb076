"""A positive LP to solve."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from fastlp.core.arrays import Flags
from fastlp.core.errors import UsageError, option
from fastlp.families.lp.settings import LPSettings
from fastlp.problems.blocks import BlockLP
from fastlp.problems.general import GeneralLP
from fastlp.problems.lp import PositiveLP
from fastlp.questions.question import Question, changes_in_reading

Held = TypeVar("Held", PositiveLP, BlockLP)
Posed = TypeVar("Posed")


@dataclass(frozen=True, eq=False, kw_only=True)
class PositiveProgram(Question, Generic[Held]):
    """`given` is the model before any change of goal."""

    lp: Held
    given: Held
    wanted: LPSettings

    @property
    def goal(self) -> str:
        """The goal as the user wrote it."""
        return {"min": "max", "max": "min"}[self.lp.goal] if self.lp.negated else self.lp.goal

    def statement(self) -> str:
        return self._about("an LP")

    def _about(self, model: str) -> str:
        aims = {"min": "the minimum", "max": "the maximum", "load": "the least load", "feasible": "a feasible point"}
        return f"{aims[self.goal]} of {model} with {len(self.lp.rows):,} rows and {len(self.lp.columns):,} variables"

    def described(self) -> Mapping[str, object]:
        return _described(self.goal, self.wanted, self.lp.integer_markers, len(self.lp.columns))

    def terms(self) -> Mapping[str, object]:
        return {"goal": self.goal, "whole": self.wanted.whole}


def _described(goal: str, wanted: LPSettings, markers: int, columns: int) -> Mapping[str, object]:
    if wanted.whole:
        return {"goal": goal, "whole": markers or columns}
    return {"goal": goal, "relaxed": markers} if markers else {"goal": goal}


class BlockProgram(PositiveProgram[BlockLP]):
    """A model that comes in column blocks."""


class LinearProgram(PositiveProgram[PositiveLP]):
    """A model that is held whole."""

    @property
    def integer(self) -> Flags:
        """The variables that a whole answer keeps whole: those that are marked, or else all."""
        return (
            self.lp.integer
            if self.lp.integer_markers and self.lp.integer is not None
            else np.ones(len(self.lp.columns), dtype=bool)
        )

    def statement(self) -> str:
        model = "an LP" if self.lp.graph is None else f"a graph's {self.lp.graph.problem} LP"
        return self._about(model) + (f", {self.integer.sum():,} of them whole" if self.wanted.whole else "")


@dataclass(frozen=True, eq=False, kw_only=True)
class GeneralProgram(Question):
    """A model that is not positive as it is written."""

    model: GeneralLP
    wanted: LPSettings

    @property
    def goal(self) -> str:
        return "max" if self.model.maximize else "min"

    @property
    def integer(self) -> Flags:
        """The variables that must be whole in the answer."""
        marked = self.model.integer
        if self.wanted.whole and marked is not None and marked.any():
            return marked
        return np.full(len(self.model.columns), self.wanted.whole)

    def statement(self) -> str:
        whole = f", {self.integer.sum():,} of them whole" if self.wanted.whole else ""
        sizes = f"{len(self.model.rows):,} rows and {len(self.model.columns):,} variables"
        return f"the {self.goal}imum of an LP with {sizes}{whole}"

    def described(self) -> Mapping[str, object]:
        return _described(self.goal, self.wanted, self.model.integer_markers, len(self.model.columns))

    def terms(self) -> Mapping[str, object]:
        return {"goal": self.goal, "whole": self.wanted.whole}


def keeping_markers(settings: LPSettings, markers: int, method: str | None = None) -> LPSettings:
    """Integer markers are kept unless they are relaxed. What only the LP can give is then refused."""
    if settings.whole and settings.relax:
        raise UsageError(f"{option('whole')} does not go with {option('relax')}")
    if settings.relax or not (markers or settings.whole):
        return settings
    for_the_lp = ("minimize_load", "allow_overload", "vertex", "sensitivity", "scheduler")
    clashes = [option(name) for name in for_the_lp if getattr(settings, name)]
    clashes += [option("method", method)] if method in ("young", "young-parallel") else []
    if clashes and settings.whole:
        raise UsageError(f"{clashes[0]} is for the LP, and does not go with {option('whole')}")
    if clashes:
        raise UsageError(
            f"{clashes[0]} is for the LP, and this model marks {markers:,} variables as whole; "
            f"give {option('relax')} to solve it without the markers"
        )
    return replace(settings, whole=True)


def _recorded(settings: LPSettings, markers: int) -> dict[str, object]:
    return {"whole": True} if settings.whole else {"relax": True} if markers else {}


def _relaxed(settings: LPSettings, markers: int) -> tuple[str, ...]:
    return (f"the integer markers on {markers:,} variables are relaxed",) if markers and not settings.whole else ()


def pose_general(model: GeneralLP, settings: LPSettings) -> GeneralProgram:
    markers = model.integer_markers
    settings = keeping_markers(settings, markers)
    if clashes := [name for name in ("minimize_load", "allow_overload") if getattr(settings, name)]:
        raise UsageError(f"{option(clashes[0])} does not go with negative numbers")
    return GeneralProgram(
        model=model,
        wanted=settings,
        options=model.options | _recorded(settings, markers),
        loosened=_relaxed(settings, markers),
        notes=model.notes,
    )


def pose_lp(lp: PositiveLP, settings: LPSettings) -> LinearProgram:
    return _posed(LinearProgram, lp, settings)


def pose_blocks(lp: BlockLP, settings: LPSettings) -> BlockProgram:
    return _posed(BlockProgram, lp, settings)


def _posed(program: Callable[..., Posed], lp: PositiveLP | BlockLP, settings: LPSettings) -> Posed:
    settings = keeping_markers(settings, lp.integer_markers)
    asked = lp
    options = lp.options | _recorded(settings, lp.integer_markers)
    departures = changes_in_reading(lp.options)
    if settings.minimize_load:
        if not lp.packs:
            raise UsageError(f"{option('minimize_load')} needs packing rows, and this model has none")
        options["minimize_load"] = True
        asked = lp if lp.goal == "load" else lp.with_goal("load")
        departures += ("its objective is set aside for the least load",) if lp.goal in ("min", "max") else ()
    if settings.whole and asked.goal == "load":
        way_out = f"; give {option('relax')} to solve it without its markers" if lp.integer_markers else ""
        raise UsageError(f"whole numbers take a model with an objective, and not the least load{way_out}")
    return program(
        lp=asked,
        given=lp,
        wanted=settings,
        options=options,
        departures=departures,
        loosened=_relaxed(settings, lp.integer_markers),
        notes=lp.notes,
    )
