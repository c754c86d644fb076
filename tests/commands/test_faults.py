"""A fault never leaves a partial result or damages an earlier one, and users' names never act."""

import contextlib
import csv
import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from oracles import highs_file
from support import EXAMPLES, WINDOWS, posix_only, spawn, start, write


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@posix_only
def test_a_full_disk_keeps_the_earlier_result_and_still_prints():
    import resource

    write("result.json", "earlier")
    outcome = spawn(
        "ufl",
        EXAMPLES / "towns.csv",
        "-o",
        "result.json",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
    )
    assert (outcome.code, files()) == (1, {"result.json": b"earlier"})
    assert "result.json: cannot be written" in outcome.err and "optimal" in outcome.out


@pytest.mark.skipif(WINDOWS or not os.path.exists("/dev/full"), reason="there is no full device")
def test_full_standard_output():
    with open("/dev/full", "w") as full, start("ufl", EXAMPLES / "towns.csv", "--json", stdout=full) as process:
        assert process.communicate()[1] == "Error: standard output: No space left on device\n"
    assert process.returncode == 1


@posix_only
@pytest.mark.parametrize("name", ["SIGKILL", "SIGTERM"])
def test_a_signal_in_the_middle_of_a_write(name):
    number = getattr(signal, name)
    write("out.mtx", "earlier")
    script = f"""
import os, sys
from fastlp import cli
os.fsync = lambda _: os.kill(os.getpid(), {int(number)})
sys.argv[1:] = ["generate", "set-cover", "-o", "out.mtx"]
cli.main()
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode in (-9, 130)
    assert files()["out.mtx"] == b"earlier"
    assert number == signal.SIGKILL or len(files()) == 1


@posix_only
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_during_a_solve_gives_the_best_so_far(number, cli):
    """The live bar, which only a terminal gets, shows that the solve is under way."""
    cli("generate", "uniform-cover", "-o", "hard.mtx")
    ours, theirs = os.openpty()
    environment = os.environ | {"TERM": "xterm"}
    with start("set-cover", "hard.mtx", "--time-limit", 100, "-o", "r.json", stderr=theirs, env=environment) as process:
        os.close(theirs)
        shown = b""
        while b"gap" not in shown:
            shown += os.read(ours, 4096)
        process.send_signal(number)
        with contextlib.suppress(OSError):
            while os.read(ours, 4096):
                pass
        assert "Stopped by an interrupt" in process.communicate()[0]
    os.close(ours)
    assert (process.returncode, cli("verify", "hard.mtx", "r.json").code) == (130, 0)


@pytest.mark.parametrize("output", ["missing/r.json", "folder.json"])
def test_an_unwritable_output_is_found_before_reading(output, cli):
    Path("folder.json").mkdir()
    outcome = cli("pack-cover", "absent.mtx", "-o", output)
    assert outcome.code == 1 and f"{output}: cannot be written" in outcome.err


def test_an_input_is_never_overwritten(cli):
    write("model.json", (EXAMPLES / "adverts.json").read_bytes())
    write("cost.csv", "1\n2\n3\n4\n5\n")
    # On Windows only an administrator may make a symbolic link.
    (os.link if WINDOWS else os.symlink)("model.json", "link.json")
    os.link("model.json", "twin.json")
    before = files()
    for words in (
        *(("pack-cover", "model.json", "-o", name) for name in ("./model.json", "link.json", "twin.json")),
        ("pack-cover", EXAMPLES / "sensors.mtx", "--cost", "cost.csv", "-o", "cost.csv"),
        ("convert", "model.json", "link.json"),
    ):
        assert "this is an input" in cli(*words).err
    assert cli("batch", "pack-cover", "model.json", "--out", ".").code == 1
    assert (
        Path("model.json").read_bytes() == before["model.json"] and Path("cost.csv").read_bytes() == before["cost.csv"]
    )


NAMES = [
    "[bold red]x[/]",
    "\x1b[2Jy",
    "\x9b31mz",
    "=1+1",
    "@SUM(A1)",
    "-2+3",
    "a b",
    "a_b",
    "$\\frac{$",
    "<&>",
    "RHS",
    ":smile:",
]


def hostile_sites():
    sites = [{"id": name, "cost": 1, "x": 10 * at, "y": at % 3} for at, name in enumerate(NAMES)]
    clients = [{key: site[key] for key in ("id", "x", "y")} for site in sites]
    return write("sites.json", json.dumps({"facilities": sites, "clients": clients}))


def test_names_do_not_act_in_the_terminal(cli):
    printed = cli("set-cover", hostile_sites(), "--max-distance", 1).out
    printed += cli("ufl", "sites.json").out + cli("ufl", "sites.json", "--forbid", "\x1b[1m").err
    assert printed.count("[bold red]x[/]") == 2 and ":smile:" in printed and "\\x1b[2Jy" in printed
    assert not set("\x1b\x9b") & set(printed + cli("ufl", "sites.json", "--json").out)


def test_names_do_not_act_in_a_spreadsheet(cli):
    cli("ufl", hostile_sites(), "-o", "plan.csv")
    with open("plan.csv", encoding="utf-8") as file:
        cells = [cell for row in csv.reader(file) for cell in row]
    assert "'=1+1" in cells and not any(cell.startswith(tuple("=+-@")) for cell in cells)
    cli("convert", "sites.json", "sites.csv")
    assert cli("ufl", "sites.csv", "--json").json["solution"]["open"] == NAMES


@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_names_do_not_break_an_export(suffix, cli):
    assert cli("convert", hostile_sites(), f"ufl.{suffix}").code == 0
    assert cli("convert", "sites.json", f"cover.{suffix}", "--problem", "set-cover", "--max-distance", 1).code == 0
    assert highs_file(f"ufl.{suffix}") == highs_file(f"cover.{suffix}") == len(NAMES)


@pytest.mark.parametrize("kind", ["map", "loads"])
def test_names_do_not_break_a_plot(kind, cli):
    cli("ufl", hostile_sites(), "-o", "r.json")
    assert cli("plot", "sites.json", "r.json", "-o", "p.svg", "--kind", kind) == (0, "", "")
    assert ElementTree.parse("p.svg").getroot().tag.endswith("svg")
