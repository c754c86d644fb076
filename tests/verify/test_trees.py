"""The checker trusts nothing in a tree."""

import base64
import copy
import functools
import zlib

import numpy as np
import pytest

import fastlp


@functools.cache
def proved(family):
    """A problem, and a result whose tree has splits and fixings."""
    random = np.random.default_rng(3)
    if family == "whole":
        sizes = random.integers(10, 99, (3, 16))
        problem = fastlp.positive_lp(
            sizes, cost=sizes.sum(axis=0) + random.integers(50, size=16), rhs=330, upper=1, sense="pack"
        )
        return problem, fastlp.pack_cover(problem, whole=True, prove=True)
    if family == "cover":
        problem = fastlp.positive_lp((random.random((70, 40)) < 0.2) * 1.0, cost=random.integers(20, 30, 40))
        return problem, fastlp.set_cover(problem, prove=True)
    problem = fastlp.location(
        random.integers(0, 1000, (40, 30)), open_cost=1500, capacity=None if family == "ufl" else 14
    )
    return problem, getattr(fastlp, family)(problem, prove=True)


def tree_of(result):
    """A cover has a tree for each of its parts."""
    if "reduced" not in result.certificate:
        return result.certificate["tree"]
    return next(tree for block in result.certificate["reduced"]["blocks"] for tree in block["trees"].values())


def leaves(tree):
    return [node for node, variable in enumerate(tree["variable"]) if variable < 0]


def drop_the_last_leaf(tree):
    for key in ("vector", "fixed", "variable", "at", "left", "right"):
        tree[key].pop()


def cut_off_a_branch(tree):
    tree["right"][0] = -1


def use_one_branch_twice(tree):
    tree["right"][0] = tree["left"][0]


def make_a_cycle(tree):
    tree["left"][0] = 0


def flip_a_fixing(tree):
    next(fixed for fixed in tree["fixed"] if fixed)[0] *= -1


def fix_the_variable_in_doubt(tree):
    tree["vector"][0] = max(tree["vector"][0], 0)
    tree["fixed"][0].append(tree["variable"][0] + 1)


def call_the_root_a_leaf(tree):
    tree["variable"][0] = -1


def split_outside_the_range(tree):
    tree["at"][0] = 5


def swap_the_branches(tree):
    tree["left"], tree["right"] = tree["right"], tree["left"]


def give_every_leaf_one_vector(tree):
    for leaf in leaves(tree):
        tree["vector"][leaf] = 0


def hide_a_bomb_in_a_vector(tree):
    tree["vectors"][0] = base64.b64encode(zlib.compress(bytes(20_000_000))).decode()


def name_no_variable(tree):
    tree["variable"][0] = 10**9


def split_at_a_fraction(tree):
    tree["at"][0] = 0.5


FAMILIES = ["whole", "cover", "ufl", "cflp"]
FORGERIES = [
    drop_the_last_leaf,
    cut_off_a_branch,
    use_one_branch_twice,
    make_a_cycle,
    flip_a_fixing,
    fix_the_variable_in_doubt,
    call_the_root_a_leaf,
    split_outside_the_range,
    swap_the_branches,
    give_every_leaf_one_vector,
    hide_a_bomb_in_a_vector,
    name_no_variable,
    split_at_a_fraction,
]


@pytest.mark.parametrize("family", FAMILIES)
def test_an_honest_tree_proves_the_optimum_from_a_file_in_exact_arithmetic(family):
    problem, result = proved(family)
    fastlp.write_result(result, "result.json")
    verdict = fastlp.verify(problem, fastlp.read_result("result.json"), exact=True)
    assert len(leaves(tree_of(result))) > 2
    assert verdict and verdict.lower == pytest.approx(verdict.upper, rel=1e-9)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("forge", FORGERIES, ids=lambda forge: forge.__name__)
def test_a_doctored_tree_is_rejected(family, forge):
    problem, result = proved(family)
    forged = copy.deepcopy(result)
    forge(tree_of(forged))
    assert not fastlp.verify(problem, forged)
    assert not fastlp.verify(problem, forged, exact=True)
