"""set-cover: the cheapest sets, or sites, that cover everything."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from fastlp.core.paper import BASIC, WITH_EPS
from fastlp.core.settings import NoSettings
from fastlp.families.cover.details import CoverCertificate, CoverDetails, CoverSolution
from fastlp.families.cover.question import Cover, pose_cover
from fastlp.families.cover.settings import CoverSettings
from fastlp.families.cover.view import CoverView
from fastlp.families.record import Export, Family, Method
from fastlp.problems.location import Location
from fastlp.problems.lp import PositiveLP, with_count
from fastlp.problems.partial_cover import needing, with_excuses
from fastlp.problems.tabled import TableLP
from fastlp.verify.cover import check_cover


def _methods(question: Cover) -> Mapping[str, Method[Cover]]:
    from fastlp.solvers.cover import methods

    if question.share is not None:
        return methods.PARTIAL_COVER
    return methods.SET_COVER if question.k is None else methods.K_SET_COVER


def _pose(instance: PositiveLP | Location, settings: CoverSettings, method: str | None) -> Cover:
    # That method solves only the LP, so naming it asks for the LP.
    return pose_cover(instance, replace(settings, fractional=settings.fractional or method == "young-lagrangian"))


def _published(question: Cover) -> Mapping[str, Collection[str]]:
    if question.k is None:
        return {"greedy": BASIC, "rounding": BASIC | {"round_from"}}
    return {"young-lagrangian": WITH_EPS | {"target_distance"}}


def _export(instance: PositiveLP | Location, settings: CoverSettings) -> Export:
    from fastlp.reformulate.cover import as_cover

    question = pose_cover(instance, settings)
    lp = needing(as_cover(question.instance), question.times, question.elements)
    lp = lp if question.k is None else with_count(lp, question.k)
    return Export(lp if question.share is None else with_excuses(lp, question.weights, question.share), whole=True)


FAMILY = Family[PositiveLP | Location, CoverSettings, Cover](
    name="set-cover",
    takes=(PositiveLP, Location),
    hint="cover",
    settings=CoverSettings,
    pose=_pose,
    methods=_methods,
    check=check_cover,
    solution=CoverSolution,
    certificate=CoverCertificate,
    details=CoverDetails,
    uses=("status", "integer"),
    view=CoverView(),
    export=_export,
    starts_warm=True,
    proves=lambda _, method: method == "auto",
    published=_published,
    rounding=lambda settings: ("rounding", settings),
    claims=lambda instance, _: not (isinstance(instance, TableLP) and instance.packs),
)
# What the families share whose question is a set cover under another name.
PLAIN_COVER = Family[Any, NoSettings, Cover](
    name="",
    takes=(PositiveLP,),
    hint="sets",
    settings=NoSettings,
    pose=lambda instance, settings, _: pose_cover(instance, settings),
    methods=lambda question: {"auto": _methods(question)["auto"]},
    check=check_cover,
    solution=CoverSolution,
    certificate=CoverCertificate,
    details=CoverDetails,
    uses=("integer",),
    view=CoverView(),
    starts_warm=True,
    proves=lambda _question, _method: True,
)
