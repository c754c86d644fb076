"""What every command has in common."""

import os
import re
import subprocess
import sys

import pytest
from support import EXAMPLES, posix_only, spawn, start

import fastlp
from fastlp.commands.catalog import file_solvers

COMMANDS = [*file_solvers(), "factor-lp", "verify", "batch", "generate", "convert", "plot"]


def test_version(cli):
    assert cli("--version") == (0, f"fastlp {fastlp.__version__}\n", "")


def test_the_summary_leads_with_the_value_and_the_gap(cli):
    outcome = cli("pack-cover", EXAMPLES / "shifts.mps")
    assert re.match(r"Objective 1,230, optimal\n", outcome.out)
    assert (outcome.code, outcome.err) == (0, "")


def test_json_and_quiet(cli):
    result = cli("pack-cover", EXAMPLES / "sensors.mtx", "--json").json
    assert (result["format"], result["problem"], result["method"], result["status"]) == (
        1,
        "pack-cover",
        "auto",
        "solved",
    )
    assert result["gap"] == pytest.approx(result["objective"] / result["bound"] - 1)
    assert result["seconds"]["total"] >= result["seconds"]["read"] + result["seconds"]["solve"]
    assert all(result["solution"]["x"].values()) and all(result["certificate"]["duals"].values())
    assert cli("pack-cover", EXAMPLES / "sensors.mtx", "--quiet") == (0, "", "")


@pytest.mark.parametrize(
    "words",
    [
        ("pack-cover", "diet.yaml", "--method", "simplex"),
        ("pack-cover", "diet.yaml", "--eps", "-1"),
        ("pack-cover", "diet.yaml", "--eps", "nan"),
        ("pack-cover", "diet.yaml", "-o", "result.docx"),
        ("pack-cover", "sensors.mtx", "--minimize-load"),
        ("k-median", "towns.csv"),
        ("k-median", "towns.csv", "-k", 2, "--budget", 5),
        ("ufl", "warehouses.yaml", "-o", "plan.geojson"),
    ],
    ids=str,
)
def test_bad_usage(words, cli):
    outcome = cli(words[0], EXAMPLES / words[1], *words[2:])
    assert (outcome.code, outcome.out) == (2, "")


def test_the_wrong_command_points_to_the_right_one(cli):
    assert "holds a location problem (see ufl" in cli("pack-cover", EXAMPLES / "warehouses.yaml").err
    assert cli("ufl", "absent.csv") == (1, "", "Error: absent.csv: cannot be read: No such file or directory\n")


def test_a_pipeline():
    assert spawn("pack-cover", "-", "--json", stdin=spawn("generate", "set-cover").out).json["gap"] <= 0.01


def test_a_closed_pipe_is_quiet():
    with start("generate", "set-cover", "--size", "1e6") as process:
        assert process.stdout.readline().startswith("%%MatrixMarket")
        process.stdout.close()
        assert process.stderr.read() == ""


@pytest.mark.parametrize("command", COMMANDS)
def test_help_shows_an_example(command, cli):
    assert re.search(rf"Examples?:\n(.*\n)?\s+fastlp {command} ", cli(command, "--help").out)


@pytest.mark.parametrize("words", [["--help"], ["ufl", "--help"]])
def test_help_imports_no_numerical_library(words):
    command = [sys.executable, "-X", "importtime", "-m", "fastlp", *words]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "typer" in imports and not re.search("numpy|scipy|highspy|matplotlib", imports)


@pytest.mark.parametrize(("line", "expected"), [("fastlp pa", "pack-cover"), ("fastlp greedy-ufl --method my", "myz")])
def test_shell_completion(line, expected):
    words = {"_FASTLP_COMPLETE": "complete_bash", "COMP_WORDS": line, "COMP_CWORD": str(line.count(" "))}
    assert spawn(env=words).out.split() == [expected]


@posix_only
def test_colour_and_narrow_terminals():
    def printed(**environment):
        ours, theirs = os.openpty()
        clean = {key: value for key, value in os.environ.items() if "COLOR" not in key}
        with start(
            "ufl", EXAMPLES / "towns.csv", stdout=theirs, env=clean | {"TERM": "xterm"} | environment
        ) as process:
            process.communicate()
        text = os.read(ours, 1 << 16).decode()
        os.close(ours), os.close(theirs)
        return text

    colour = re.compile(r"\x1b\[[\d;]*3\dm")
    assert colour.search(printed())
    narrow = printed(NO_COLOR="1", COLUMNS="24")
    assert not colour.search(narrow)
    assert "397,138.6" in narrow and "\u2026" not in narrow


@pytest.mark.parametrize(("module", "extra"), [("matplotlib", "plot"), ("distributed", "cluster")])
def test_a_missing_extra_gives_a_hint(module, extra, cli, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    cli("ufl", EXAMPLES / "towns.csv", "-o", "r.json")
    words = {
        "plot": ("plot", EXAMPLES / "towns.csv", "r.json", "-o", "p.png"),
        "cluster": ("batch", "ufl", EXAMPLES / "towns.csv", "--out", "out", "--scheduler", "tcp://127.0.0.1:1"),
    }
    outcome = cli(*words[extra])
    assert (outcome.code, outcome.err.count("\n")) == (1, 1)
    assert f"[{extra}]" in outcome.err


def test_the_kernels_are_compiled_and_checked_when_asked():
    import numpy as np

    from fastlp.kernels import sparse

    assert not sparse.__file__.endswith(".py")
    if os.environ.get("FASTLP_BOUNDS_CHECK"):
        with pytest.raises(IndexError):
            sparse.count(np.array([1], dtype=np.int32), np.zeros(2, dtype=np.int64)[:1], np.array([0, 1]))


def test_reading_keeps_to_the_threads_given(cli, monkeypatch):
    from fastlp.io.text.kernels import scan

    cli("generate", "set-cover", "--size", "3e5", "-o", "large.mtx")
    parts, scanner = [], scan.coordinates
    monkeypatch.setattr("os.sched_getaffinity", lambda _: {0, 1}, raising=False)
    monkeypatch.setattr(scan, "coordinates", lambda *given: parts.append(len(given[1]) - 1) or scanner(*given))
    for options in (["--threads", 1], []):
        assert cli("pack-cover", "large.mtx", "--eps", 0.1, "--quiet", *options).code == 0
    assert parts == [1, 2]
