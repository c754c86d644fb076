"""primal-dual-ufl: Jain and Vazirani's algorithm."""

from collections.abc import Mapping
from dataclasses import replace

from fastlp.families.record import Method
from fastlp.families.ufl import PRICED_PLAN
from fastlp.questions.location import SitePlan
from fastlp.study import BASIC


def _methods(_: SitePlan) -> Mapping[str, Method[SitePlan]]:
    from fastlp.solvers.facility import methods

    return methods.PRIMAL_DUAL


FAMILY = replace(PRICED_PLAN, name="primal-dual-ufl", methods=_methods, published=lambda _: {"jv": BASIC})
