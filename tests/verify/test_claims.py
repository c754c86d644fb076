"""verify believes no field of a location result, and prints none that it has not worked out."""

import json

import pytest
from support import EXAMPLES, write

import fastlp

TOWNS = EXAMPLES / "towns.csv"
RUNS = [
    "k-median -k 3",
    "k-median --budget 150000",
    "ufl",
    "facility-lp",
    "cflp --capacity 20000",
    "k-center -k 3",
    "max-cover -k 2 --radius 60",
    "evaluate --open Alderford",
]
# These tell how the search went, and claim nothing of the answer.
OF_THE_SEARCH = {"nodes", "iterations", "rounds", "engines", "moves"}


def doctored(value):
    if isinstance(value, dict):
        return {key: doctored(part) for key, part in value.items()}
    return "m" if isinstance(value, str) else 1.5 * value + 1


@pytest.mark.parametrize("words", RUNS)
def test_every_figure_is_checked(words, cli):
    command, *options = words.split()
    stored = cli(command, TOWNS, *options, "--json", "-o", "r.json").json
    problem = fastlp.read(TOWNS)
    assert fastlp.verify(problem, fastlp.read_result("r.json"))
    edits = [{key: doctored(stored[key])} for key in ("objective", "gap") if stored[key] is not None]
    details = stored["details"]
    figures = [key for key in details.keys() - OF_THE_SEARCH if details[key] != {}]
    edits += [{"details": details | {key: doctored(details[key])}} for key in figures]
    edits += [{"status": status} for status in ("infeasible", "unbounded", "overloaded")]
    for edit in edits:
        assert not fastlp.verify(problem, fastlp.read_result(write("r.json", json.dumps(stored | edit)))), edit


def test_extra_sites_are_not_excused_by_the_method(cli):
    result = cli("k-median", TOWNS, "-k", 3, "--json").json
    result |= {"method": "young-greedy", "options": {"k": 2}, "bound": None, "gap": None, "status": "feasible"}
    write("r.json", json.dumps(result | {"certificate": {}}))
    strict, lenient = (cli("verify", TOWNS, "r.json", "-k", 2, "-q", *more) for more in ([], ["--as-solved"]))
    assert (strict.code, lenient.code) == (5, 0) and "3 of a limit of 2" in strict.err + lenient.err


@pytest.mark.parametrize("reading", ["--units mi", "--columns weight=open_cost,open_cost=weight", "--weights w.csv"])
def test_reading_options_are_part_of_the_question(reading, cli):
    write("t.csv", "id,lat,lon,weight,open_cost\nA,10,0,1,7\nB,11,0,2,3\n"), write("w.csv", "id,weight\nA,5\nB,1\n")
    assert cli("k-median", "t.csv", "-k", 1, *reading.split(), "-o", "r.json").code == 0
    assert (
        cli("verify", "t.csv", "r.json").code == cli("verify", "t.csv", "r.json", "-k", 1, *reading.split()).code == 0
    )
    other = cli("verify", "t.csv", "r.json", "-k", 1, "--quiet")
    assert other.code == 5 and reading.split()[0] in other.err


def test_a_sweep_cannot_carry_a_second_result(cli):
    honest = cli("k-median", TOWNS, "-k", 3, "--json").json
    assert cli("verify", TOWNS, write("r.json", json.dumps(honest | {"objective": 1, "sweep": [honest]}))).code == 1
    assert cli("verify", TOWNS, write("r.json", json.dumps({"format": 1, "sweep": [honest]}))).code == 0
