"""locate against an independent MIP: every rule, every pair of rules, and many at once."""

import copy
import itertools
import re

import numpy as np
import pytest
from briefs import RULES, optimum, random_brief
from oracles import highs_file
from support import LONG

import fastlp
from fastlp.solvers.location.study import methods

pytestmark = pytest.mark.filterwarnings("ignore:No lane leads")
PAIRS = list(itertools.combinations(RULES, 2))


@pytest.fixture
def unexplained(monkeypatch):
    """Taking an infeasible brief apart costs many solves, and has tests of its own."""
    monkeypatch.setattr(methods, "explained", lambda *_: ("No plan.", {}))


def solved(brief, **options):
    path, reading = brief.written()
    problem = fastlp.read(path, "locate", **reading)
    return problem, fastlp.locate(problem, **brief.options | options)


def require_optimal(brief):
    problem, result = solved(brief, prove=True)
    least = optimum(brief)
    assert result.status == ("infeasible" if least is None else "solved")
    verdict = fastlp.verify(problem, result, exact=True, **brief.options)
    assert verdict, verdict.reason
    if least is not None:
        assert result.objective == pytest.approx(least, rel=1e-6, abs=1e-6)
        assert verdict.lower <= least + 1e-6 * (least + 1)
        assert sum(result.details["costs"].values()) == pytest.approx(least, rel=1e-6, abs=1e-6)


@pytest.mark.seeded
@pytest.mark.usefixtures("unexplained")
@pytest.mark.parametrize("first", RULES)
def test_every_rule_and_pair_of_rules(first):
    """The quick run takes every sixth pair."""
    for at, rules in enumerate([(first,), *(pair for pair in PAIRS if pair[0] == first)]):
        for seed in range(16 if LONG else at % 6 == 0):
            require_optimal(random_brief(1000 * seed + 20 * RULES.index(first) + at, rules))


@pytest.mark.seeded
@pytest.mark.usefixtures("unexplained")
def test_many_rules_at_once():
    for seed in range(1000 if LONG else 6):
        chosen = np.random.default_rng(seed).random(len(RULES)) < 0.4
        require_optimal(random_brief(seed, [rule for rule, is_in in zip(RULES, chosen, strict=True) if is_in]))


RICH = ("capacity", "min_load", "unit_cost", "closable", "place", "groups", "service", "own_unserved", "plants")


def rich_brief(*more):
    return next(brief for seed in itertools.count() if optimum(brief := random_brief(seed, RICH + more)) is not None)


@pytest.mark.parametrize("more", [(), ("single_source", "k", "lanes")])
def test_the_written_model_has_the_same_optimum(cli, more):
    brief = rich_brief(*more)
    path, reading = brief.written()
    words = []
    for name, value in (reading | brief.options).items():
        for one in value if isinstance(value, list) else [value]:
            words += [f"--{name.replace('_', '-')}", *([] if one is True else [one])]
    assert cli("convert", path, "model.mps", *words).code == 0
    assert highs_file("model.mps") == pytest.approx(optimum(brief))


def test_a_doctored_result_is_rejected():
    brief = rich_brief()
    problem, result = solved(brief)
    fastlp.write_result(result, "saved.json")
    saved = fastlp.read_result("saved.json")
    plant = next(name for name, sent in saved.solution["supply"].items() if sent)
    site = next(iter(saved.solution["supply"][plant]))
    edits = {
        "not its load": lambda one: one.solution["supply"][plant].update({site: 1e-3}),
        "is closed": lambda one: one.solution["plants"].remove(plant),
        "claimed costs": lambda one: one.details["costs"].update(handling=1e-3),
        "claimed service": lambda one: one.details["service"][0].update(share=2.0),
        "proves only": lambda one: setattr(one, "certificate", {"prices": {}}),
        "add up to more": lambda one: one.solution.update(unserved=dict.fromkeys(one.solution["assign"], 0.5)),
        "no plan keeps": lambda one: vars(one).update(status="infeasible", objective=None, bound=None, gap=None),
        "service level out": lambda one: vars(one).update(
            status="infeasible", objective=None, bound=None, gap=None, certificate={"service_level": 1}
        ),
    }
    for reason, edit in edits.items():
        edit(doctored := copy.deepcopy(saved))
        assert reason in fastlp.verify(problem, doctored).reason


@pytest.mark.usefixtures("unexplained")
@pytest.mark.parametrize(
    ("rule", "reason"),
    [
        ("capacity", "above its capacity"),
        ("min_load", "below its least load"),
        ("place", "more than one size"),
        ("groups", "outside its limits"),
    ],
)
def test_a_plan_that_breaks_a_rule_is_rejected(rule, reason):
    """The optimum without the rule, where that is cheaper, is offered as the answer with it."""
    for seed in itertools.count():
        brief = random_brief(seed, [rule, "unit_cost"])
        problem, kept = solved(brief)
        loose = fastlp.locate(problem, ignore=rule, **brief.options)
        if kept.objective is not None and loose.objective < kept.objective - 1e-6:
            break
    del loose.options["ignore"], loose.details["capacities"]
    loose.certificate, loose.bound, loose.gap, loose.status = {}, None, None, "feasible"
    assert reason in fastlp.verify(problem, loose).reason


@pytest.mark.seeded
def test_what_is_said_to_do_does():
    found = 0
    for seed in range(300 if LONG else 30):
        if found and not LONG:
            break
        brief = random_brief(seed, ["service", "k", "unit_cost"])
        if optimum(brief) is not None:
            continue
        said = re.search(r"within (\d+) needs (\d+) sites; with \d+ the most is ([\d.]+)%", solved(brief)[1].message)
        if said:
            within, sites, share = said[1], int(said[2]), float(said[3])
            trials = [
                {"k": sites - 1},
                {"k": sites},
                *({"service": [f"{share + more}%:{within}"]} for more in (0.1, 0)),
            ]
            options = dict(brief.options)
            for trial, has_plan in zip(trials, (False, True, False, True), strict=True):
                brief.options = options | trial
                assert (optimum(brief) is not None) == has_plan
            found += 1
    assert found


def clustered(count, seed=0):
    random = np.random.default_rng(seed)
    points = random.uniform(0, 100, (8, 2))[random.integers(8, size=count)] + random.normal(0, 6, (count, 2))
    return fastlp.location(points=points, weights=random.integers(1, 9, count))


@pytest.mark.parametrize(
    ("command", "count", "options"),
    [
        ("cflp", 700, {"k": 8, "capacity": 500}),
        ("locate", 3300, {"open_cost": 15_000, "capacity": 3200, "service": ["80%:14"], "unserved_cost": 30}),
        ("max_cover", 3300, {"k": 5, "radius": 13}),
        ("k_center", 3600, {"k": 3}),
    ],
)
@pytest.mark.slow
def test_working_sets_prove_their_gaps_for_every_site(command, count, options):
    problem = clustered(count)
    result = getattr(fastlp, command)(problem, eps=0.03, **options)
    assert result.status == "solved"
    verdict = fastlp.verify(problem, result)
    assert verdict and verdict.bound == pytest.approx(result.bound, rel=0.01)
