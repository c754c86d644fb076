"""No work is lost or done twice when a run is resumed or repeated."""

import json
import os
from pathlib import Path

import pytest
from support import EXAMPLES, spawn, start, write

HEADER = '{"facilities": [{"id": "a", "cost": 3, "capacity": 2}, {"id": "b", "cost": 4}]}\n'
LINES = [json.dumps({"id": f"c{at}", "costs": {"a": at, "b": 3}}) + "\n" for at in range(4)]


def resumed(cli, lines, *options, live=False):
    text = HEADER + "".join(lines)
    words = ("online-ccfl", "-" if live else write("s.jsonl", text), "--journal", "j", "--stream", *options)
    return spawn(*words, stdin=text) if live else cli(*words)


def decisions(outcome):
    return outcome.out.splitlines()[:-1]


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize("broken", [LINES[2][:15], LINES[2].replace('"a"', '"z"')])
def test_a_refused_line_may_be_corrected(cli, broken, live):
    expected = decisions(cli("online-ccfl", write("s.jsonl", HEADER + "".join(LINES)), "--stream"))
    assert resumed(cli, [*LINES[:2], broken], "--strict", live=True).code == 1
    for _ in range(2):
        outcome = resumed(cli, LINES, "-o", "r.json", live=live)
        assert (outcome.code, decisions(outcome)) == (0, expected)
    assert cli("verify", "s.jsonl", "r.json").code == 0


def test_no_changed_byte_erases_an_answered_arrival(cli):
    resumed(cli, LINES)
    whole = Path("j").read_bytes()
    for at in range(whole.rindex(b"\n", 0, -1) + 1, len(whole), 1):
        damaged = write("j", whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]).read_bytes()
        assert "the journal is damaged" in resumed(cli, LINES).err
        assert Path("j").read_bytes() == damaged


def test_a_file_shorter_than_its_journal(cli):
    resumed(cli, LINES)
    outcome = resumed(cli, LINES[:2])
    assert outcome.code == 1 and "the file ends after 2 of the 4 arrivals" in outcome.err


def test_a_resent_arrival_is_known_whatever_its_spacing(cli):
    earlier = decisions(resumed(cli, LINES))
    outcome = resumed(cli, ['{"costs":{"b":3.0,"a":3},"id":"c3"}\n'], live=True)
    assert decisions(outcome) == earlier[-1:]
    assert json.loads(outcome.out.splitlines()[-1])["details"]["arrivals"] == 4


def test_a_batch_keeps_the_results_of_files_with_one_stem(cli):
    table = write("a.csv", "site,client,cost,open_cost\ns,c,1,1\n")
    other = write("a.yaml", (EXAMPLES / "diet.yaml").read_text())
    for path in (table, other, table, other):
        assert cli("batch", "auto", path, "--out", "out").code == 0
    problems = {path.name: json.loads(path.read_text())["problem"] for path in Path("out").glob("*.json")}
    assert problems == {"a.json": "ufl", "a.yaml.json": "pack-cover"}


def test_a_result_whose_rerun_fails_is_marked_stale(cli):
    good = "site,client,cost,open_cost\ns,c,1,1\n"
    for text, files in ((good, {"a.json"}), (good + "s,d,x,1\n", {"a.json.stale"}), (good, {"a.json"})):
        outcome = cli("batch", "auto", write("a.csv", text), "--out", "out")
        assert {path.name for path in Path("out").glob("a.*")} == files
        assert ("stale" in outcome.err) == (outcome.code == 1)


def test_the_time_limit_ends_the_wait_for_a_header():
    with start("online-ccfl", "--time-limit", 0.5) as process:
        assert process.wait(60) == 4
        assert "waiting for the stream's header" in process.stderr.read()


def test_a_factor_that_was_not_computed_is_not_given(cli):
    assert cli("factor-lp", "-k", 60, "--time-limit", 0, "--json", "-o", "r.json").json["objective"] is None
    assert cli("verify", "r.json").code == 0


@pytest.mark.parametrize(
    ("closed", "words"),
    [(0, ("ufl", "-")), (0, ("online-ccfl",)), (1, ("ufl", EXAMPLES / "towns.csv")), (1, ("generate", "graph"))],
)
def test_a_closed_standard_stream_gives_one_line(closed, words):
    outcome = spawn(*words, preexec_fn=lambda: os.close(closed))
    assert (outcome.code, outcome.err.count("\n")) == (1, 1)
    assert f"Error: standard {'output' if closed else 'input'}" in outcome.err
