"""Every field of an LP's or a cover's result that states something is held against the instance."""

import json

import pytest
from support import write

MODELS = {
    "positive": "Minimize\n 2 a + 3 b\nSubject To\n need: a + b >= 6\n most: a <= 4\n idle: b <= 50\nEnd\n",
    "general": "Minimize\n 2 a + 3 b\nSubject To\n need: a + b - s = 6\n most: a <= 4\n other: z + b >= 1\n"
    "Bounds\n a >= -1e3\nEnd\n",
    "whole": "Minimize\n 2 a + 3 b\nSubject To\n need: 2 a + 2 b >= 11\n most: a <= 4\nGenerals\n a b\nEnd\n",
    "cover": "Minimize\n 2 a + 3 b + 9 c\nSubject To\n need: a + c >= 1\n most: b + c >= 1\nBinary\n a b c\nEnd\n",
}
LPS = ("positive", "general")
NOTHING = {"objective": 0, "bound": 0, "gap": 0}


def details(result, **changes):
    return {"details": result["details"] | changes}


def figure(key, name, value):
    return lambda result: details(result, **{key: result["details"][key] | {name: value}})


FORGERIES = {
    "objective": (MODELS, lambda result: {"objective": result["objective"] - 1e-5, "gap": None}),
    "bound": (MODELS, lambda result: {"bound": result["bound"] + 1e-5, "gap": None}),
    "gap": (MODELS, lambda _: {"gap": 0.25}),
    "eps": (MODELS, lambda result: {"bound": result["objective"] / 2, "gap": 1, "eps": 0.5}),
    "infeasible": (MODELS, lambda _: dict.fromkeys(NOTHING) | {"status": "infeasible", "solution": {}}),
    "unbounded": (MODELS, lambda _: dict.fromkeys(NOTHING) | {"status": "unbounded"}),
    "no solution": (MODELS, lambda _: {"solution": {}}),
    "no proof": (MODELS, lambda _: {"certificate": {"duals": {}}}),
    "problem": (MODELS, lambda _: {"problem": "vertex-cover"}),
    "load": ((*LPS, "whole"), lambda _: {"load": 0.01}),
    "goal": ((*LPS, "whole"), lambda result: details(result, goal="max")),
    "whole": (LPS, lambda result: details(result, whole=2)),
    "relaxed": ((*LPS, "whole"), lambda result: details(result, relaxed=2)),
    "relax": (("whole",), lambda _: {"options": {"relax": True}}),
    "excess": (("cover",), lambda result: details(result, excess=1)),
    "a huge idle variable": (("general",), lambda _: NOTHING | {"solution": {"x": {"z": 1e18}}}),
    "an engine's name": (
        ("general",),
        lambda result: {
            "solution": {"x": {"a": 4, "b": 2 - 2e-8}},
            "objective": 14 - 6e-8,
            "bound": 14 - 6e-8,
            "options": {"fallback": "highs"},
            "details": {"fallback": "yes", "engines": ["HiGHS"]},
        },
    ),
    "an overload": (
        ("positive",),
        lambda _: {
            "solution": {"x": {"a": 6}},
            "objective": 12,
            "load": 1.5,
            "eps": 2,
        },
    ),
    "a missing price": (LPS, figure("shadow_prices", "most", 0.0)),
    "a price of the wrong sign": (LPS, figure("shadow_prices", "need", -3.0)),
    "a reduced cost": (LPS, figure("reduced_costs", "b", 0.5)),
    "a slack": (LPS, figure("slacks", "most", 1.0)),
    "prices that agree with their reduced costs": (
        LPS,
        lambda result: details(
            result,
            shadow_prices={"need": 2.0},
            reduced_costs={"b": 1.0, "s": 2.0} if "other" in result["details"]["slacks"] else {"b": 1.0},
        ),
    ),
    "prices in whole numbers": (("whole",), lambda result: details(result, shadow_prices={"need": 1.5})),
}


@pytest.mark.parametrize("kind", MODELS)
def test_each_forgery_is_rejected(cli, kind):
    path = write("model.lp", MODELS[kind])
    command = ["set-cover", path] if kind == "cover" else ["pack-cover", path, *["--sensitivity"] * (kind in LPS)]
    result = cli(*command, "--json", "-o", "honest.json").json
    assert cli("verify", path, "honest.json").code == 0
    for name, (kinds, forge) in FORGERIES.items():
        if kind in kinds:
            code = cli("verify", path, write("forged.json", json.dumps(result | forge(result))), "--quiet").code
            assert code == 5 or (name, code) == ("problem", 1), name


def test_an_overload_is_accepted_only_as_it_was_solved(cli):
    path = write("model.lp", MODELS["positive"])
    result = cli("pack-cover", path, "--json").json
    write("over.json", json.dumps(result | FORGERIES["an overload"][1](result)))
    assert "row 'most' is loaded to 1.5 times" in cli("verify", path, "over.json").err
    assert cli("verify", path, "over.json", "--as-solved").code == 0


def test_a_tiny_model_gets_no_absolute_gap(cli):
    path = write("tiny.lp", "Minimize\n - 1e-9 a\nSubject To\n most: a - b <= 1e-6\nBounds\n -1 <= b <= 0\nEnd\n")
    result = cli("pack-cover", path, "--json").json
    assert result["objective"] == pytest.approx(-1e-15, rel=0.01, abs=0)
    forged = result | {"solution": {"x": {}}, "objective": 0, "gap": 0}
    assert cli("verify", path, write("forged.json", json.dumps(forged))).code == 5
