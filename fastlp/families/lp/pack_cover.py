"""pack-cover: packing, covering and mixed LPs."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from fastlp.core.errors import UsageError, option
from fastlp.core.paper import WITH_EPS
from fastlp.families.lp import range_columns
from fastlp.families.lp.details import LPCertificate, LPDetails, LPSolution
from fastlp.families.lp.question import (
    BlockProgram,
    GeneralProgram,
    LinearProgram,
    keeping_markers,
    pose_blocks,
    pose_general,
    pose_lp,
)
from fastlp.families.lp.settings import LPSettings
from fastlp.families.lp.view import LPView
from fastlp.families.record import Export, Family, Method
from fastlp.problems.blocks import BlockLP
from fastlp.problems.general import GeneralLP
from fastlp.problems.lp import PositiveLP
from fastlp.result import Result
from fastlp.verify.claims import Verdict, require
from fastlp.verify.lp import check_lp

Model = PositiveLP | BlockLP | GeneralLP
Program = LinearProgram | BlockProgram | GeneralProgram


def _pose(lp: Model, settings: LPSettings, method: str | None = None) -> Program:
    if settings.checkpoint is not None and settings.scheduler is None:
        raise UsageError(f"{option('checkpoint')} goes with {option('scheduler')}")
    kept = keeping_markers(settings, lp.integer_markers, method)
    if isinstance(lp, BlockLP):
        from fastlp.reformulate.blocks import assembled

        # A search for whole numbers holds the model, and so does the check of its proof.
        return pose_lp(assembled(lp), settings) if kept.whole else pose_blocks(lp, settings)
    if settings.scheduler is not None:
        raise UsageError(
            f"{option('scheduler')} takes a positive LP in a folder of column blocks, which the workers read "
            "for themselves; 'fastlp convert MODEL model.blocks' writes one"
        )
    return pose_lp(lp, settings) if isinstance(lp, PositiveLP) else pose_general(lp, settings)


def _export(lp: Model, settings: LPSettings) -> Export:
    question = _pose(lp, settings)
    return Export(lp if isinstance(question, GeneralProgram) else question.lp, whole=question.wanted.whole)


def _methods(question: Program) -> Mapping[str, Method[Any]]:
    """Each kind of question has its own."""
    if isinstance(question, GeneralProgram):
        from fastlp.families.lp.general import solve

        return {"auto": solve}
    if isinstance(question, BlockProgram):
        from fastlp.families.lp.blocks import methods_for

        return methods_for(question)
    if question.wanted.whole:
        from fastlp.solvers.mip.methods import METHODS as WHOLE

        return range_columns.restoring(question, WHOLE)
    from fastlp.solvers.lp.methods import METHODS

    return range_columns.restoring(question, METHODS)


def _check(question: Program, result: Result, exact: bool) -> Verdict:
    _require_true_details(question, result)
    if isinstance(question, LinearProgram) and (folded := question.lp.rewriting.folded):
        from fastlp.verify.range_columns import without_folded

        result, left_out = without_folded(folded, question.lp, result)
        verdict = _check_as_held(question, result, exact)
        return replace(verdict, loosened=verdict.loosened + left_out)
    return _check_as_held(question, result, exact)


def _require_true_details(question: Program, result: Result) -> None:
    """These details word the headline, so they must be the question's own."""
    described = question.described()
    for key in result.details.keys() & {"goal", "whole", "relaxed"}:
        require(result.details[key] == described.get(key), f"the details misstate the model's {key}")


def _check_as_held(question: Program, result: Result, exact: bool) -> Verdict:
    if isinstance(question, GeneralProgram):
        from fastlp.verify.general import check_general

        return check_general(question, result, exact)
    if isinstance(question, BlockProgram) or not question.wanted.whole:
        return check_lp(question, result, exact)
    from fastlp.verify.whole import check_whole

    return check_whole(question, result, exact)


def _published(question: Program) -> Mapping[str, Collection[str]]:
    is_positive_lp = not (isinstance(question, GeneralProgram) or question.wanted.whole or question.wanted.scheduler)
    return {"young": WITH_EPS, "young-parallel": WITH_EPS} if is_positive_lp else {}


def _claims(lp: Model, _: Collection[str]) -> bool:
    return not (isinstance(lp, PositiveLP) and lp.named_sets)


FAMILY = Family[Model, LPSettings, Program](
    name="pack-cover",
    takes=(PositiveLP, BlockLP, GeneralLP),
    hint="lp",
    settings=LPSettings,
    pose=_pose,
    methods=_methods,
    check=_check,
    solution=LPSolution,
    certificate=LPCertificate,
    details=LPDetails,
    uses=("integer",),
    view=LPView(),
    default_eps=lambda question: 0.0 if question.wanted.whole else 0.01,
    export=_export,
    starts_warm=True,
    proves=lambda question, _: question.wanted.whole,
    published=_published,
    claims=_claims,
)
