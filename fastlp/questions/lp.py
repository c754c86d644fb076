"""A positive LP to solve."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Generic, NotRequired, TypedDict, TypeVar

import numpy as np

from fastlp.arrays import Flags
from fastlp.errors import UsageError, option
from fastlp.problems.blocks import BlockLP
from fastlp.problems.general import GeneralLP
from fastlp.problems.lp import PositiveLP
from fastlp.questions.question import Question, changes_in_reading
from fastlp.questions.tree import ProofTree

Amounts = Mapping[str, float]
Held = TypeVar("Held", PositiveLP, BlockLP)
Posed = TypeVar("Posed")


@dataclass(frozen=True, kw_only=True)
class LPSettings:
    """`minimize_load` and `whole` change the question. The others shape the answer, and are not recorded."""

    minimize_load: bool = False
    whole: bool = False
    relax: bool = False
    allow_overload: bool = False
    vertex: bool = False
    sensitivity: bool = False
    scheduler: str | None = None
    checkpoint: str | None = None


class LPSolution(TypedDict):
    """The variables that are not 0."""

    x: NotRequired[Amounts]


class LPCertificate(TypedDict):
    """Multipliers by row; or for an unbounded model, the variable that can grow."""

    duals: NotRequired[Amounts]
    packing_duals: NotRequired[Amounts]
    ray: NotRequired[Amounts]
    tree: NotRequired[ProofTree]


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

    def terms(self) -> Mapping[str, object]:
        return {"goal": self.goal, "whole": self.wanted.whole}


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

    def terms(self) -> Mapping[str, object]:
        return {"goal": self.goal, "whole": self.wanted.whole}


def pose_general(model: GeneralLP, settings: LPSettings) -> GeneralProgram:
    clashes = ("minimize_load", "allow_overload", *(("vertex", "sensitivity") * settings.whole))
    if clash := [name for name in clashes if getattr(settings, name)]:
        raise UsageError(
            f"{option(clash[0])} does not go with {option('whole') if settings.whole else 'negative numbers'}"
        )
    notes = model.notes
    if not settings.whole and model.integer is not None and model.integer.any():
        notes = (_relaxed_note(int(model.integer.sum())), *notes)
    options = model.options | ({"whole": True} if settings.whole else {})
    return GeneralProgram(model=model, wanted=settings, options=options, notes=notes)


def _relaxed_note(markers: int) -> str:
    return f"Integer markers on {markers:,} variables are relaxed: this is the LP. {option('whole')} keeps them."


def pose_lp(lp: PositiveLP, settings: LPSettings) -> LinearProgram:
    return _posed(LinearProgram, lp, settings)


def pose_blocks(lp: BlockLP, settings: LPSettings) -> BlockProgram:
    return _posed(BlockProgram, lp, settings)


def _posed(program: Callable[..., Posed], lp: PositiveLP | BlockLP, settings: LPSettings) -> Posed:
    asked, options, departures = lp, dict(lp.options), changes_in_reading(lp.options)
    if settings.minimize_load:
        if not lp.packs:
            raise UsageError(f"{option('minimize_load')} needs packing rows, and this model has none")
        options["minimize_load"] = True
        asked = lp if lp.goal == "load" else lp.with_goal("load")
        departures += ("its objective is set aside for the least load",) if lp.goal in ("min", "max") else ()
    notes = lp.notes
    if settings.whole:
        if asked.goal == "load":
            raise UsageError(f"{option('whole')} takes a model with an objective, and not the least load")
        if clash := [name for name in ("allow_overload", "vertex", "sensitivity") if getattr(settings, name)]:
            raise UsageError(f"{option(clash[0])} is for the LP, and does not go with {option('whole')}")
        options["whole"] = True
    elif lp.integer_markers:
        notes = (_relaxed_note(lp.integer_markers), *notes)
    return program(lp=asked, given=lp, wanted=settings, options=options, departures=departures, notes=notes)
