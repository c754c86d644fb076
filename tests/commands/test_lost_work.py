"""No work is lost or done twice when a run is resumed or repeated."""

import json
import os
import threading
from pathlib import Path

import numpy as np
import pytest
from support import EXAMPLES, posix_only, spawn, start, write

import fastlp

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
@posix_only
def test_a_closed_standard_stream_gives_one_line(closed, words):
    outcome = spawn(*words, preexec_fn=lambda: os.close(closed))
    assert (outcome.code, outcome.err.count("\n")) == (1, 1)
    assert f"Error: standard {'output' if closed else 'input'}" in outcome.err


@pytest.mark.parametrize(
    "words",
    [
        "evaluate t.csv --open plan.csv -o plan.csv",
        "evaluate t.csv --assign plan.csv -o ./plan.csv",
        "k-median t.csv -k 1 --start r.json -o r.json",
        "facility-lp t.csv --round-from r.json -o r.json",
        "greedy-ufl t.csv --trace t.csv",
        "online-ccfl t.csv --journal new.json -o new.json",
        "pack-cover m.blocks --scheduler tcp://127.0.0.1:1 --checkpoint new.json -o new.json",
        "pack-cover m.blocks -o m.blocks/blocks.json",
    ],
)
def test_no_option_has_its_file_overwritten(words, cli):
    write("t.csv", "id,x,y,open_cost\nA,200,300,1\nB,203,300,1\n")
    cli("facility-lp", "t.csv", "-o", "r.json"), cli("ufl", "t.csv", "-o", "plan.csv")
    cli("convert", EXAMPLES / "sensors.mtx", "m.blocks")
    before = {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}
    refused = cli(*words.split())
    assert refused.code in (1, 2) and ("overwritten" in refused.err or "same place" in refused.err)
    assert before == {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_a_run_with_no_plan_leaves_an_earlier_one_alone(cli):
    write("t.csv", "id,x,y,open_cost,capacity\nA,200,300,1,1\nB,203,300,1,1\n")
    assert cli("cflp", "t.csv", "-o", "plan.csv").code == 0
    plan = Path("plan.csv").read_text()
    run = cli("cflp", "t.csv", "-k", 1, "-o", "plan.csv")
    assert run.code == 3 and "plan.csv was not written" in run.err and Path("plan.csv").read_text() == plan


@posix_only
def test_a_failed_write_is_named_though_the_reader_has_left():
    Path("full.json").symlink_to("/dev/full")
    with start("pack-cover", EXAMPLES / "diet.yaml", "-o", "full.json") as process:
        process.stdout.close()
        assert "full.json: cannot be written" in process.stderr.read()
    assert process.returncode == 1


def test_an_interrupted_sweep_keeps_its_finished_steps(cli):
    stop, towns = threading.Event(), fastlp.read(EXAMPLES / "towns.csv")
    sweep = fastlp.k_center(towns, range(30, 1000), stop=stop, progress=lambda *_: stop.set())
    assert (len(sweep), sweep.exit_code) == (1, 130)
    fastlp.write_result(sweep, "r.json")
    assert fastlp.read_result("r.json").stop_reason == "interrupted"
    assert cli("verify", EXAMPLES / "towns.csv", "r.json").code == 0


def test_a_checkpoint_outlives_a_result_that_was_not_kept():
    from fastlp.io.text import atomic

    checkpoint = write("kept.checkpoint", "progress")
    with pytest.raises(fastlp.OutputError), atomic.keeping_superseded():
        atomic.remove_superseded(checkpoint)
        atomic.write("missing/result.json", ["result"])
    assert checkpoint.exists()
    with atomic.keeping_superseded():
        atomic.remove_superseded(checkpoint)
    assert not checkpoint.exists()


@pytest.mark.parametrize(
    "words",
    [f"k-median {EXAMPLES}/towns.csv -k {k}" for k in ("1.." + "9" * 31, "9" * 31)] + ["generate set-cover --size nan"],
)
def test_absurd_numbers_get_one_line(words, cli):
    refused = cli(*words.split())
    assert refused.code == 2 and refused.err.count("\n") == 1


@pytest.mark.parametrize(
    "solve",
    [
        lambda points, **limit: fastlp.cflp(points, capacity=400, **limit),
        lambda points, **limit: fastlp.max_cover(points, 5, 80, **limit),
    ],
)
def test_many_points_have_a_sensible_plan_with_no_time(solve):
    points = fastlp.location(points=np.random.default_rng(1).uniform(0, 1000, (6000, 2)), open_cost=5000)
    result = solve(points, time_limit=0)
    assert points.on_demand and result.status == "stopped" and 5 <= len(result.solution["open"]) <= 40
