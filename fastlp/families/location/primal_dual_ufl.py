"""primal-dual-ufl: Jain and Vazirani's algorithm."""

from collections.abc import Mapping
from dataclasses import replace

from fastlp.core.paper import BASIC
from fastlp.families.location.question import SitePlan
from fastlp.families.location.ufl import PRICED_PLAN
from fastlp.families.record import Method


def _methods(_: SitePlan) -> Mapping[str, Method[SitePlan]]:
    from fastlp.solvers.location.median import methods

    return methods.PRIMAL_DUAL


FAMILY = replace(PRICED_PLAN, name="primal-dual-ufl", methods=_methods, published=lambda _: {"jv": BASIC})
