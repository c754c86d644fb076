"""The solver's log, and signs of life."""

import logging
import re
import time

import pytest
from support import EXAMPLES

import fastlp
from fastlp.report import progress

TOWNS = EXAMPLES / "towns.csv"
LINE = re.compile(r"^ *[\d.]+s +(\S+) +(\S+) +\S+$", re.MULTILINE)


@pytest.mark.parametrize("words", ["pack-cover diet.yaml", "k-median towns.csv -k 3", "online-ccfl orders.jsonl"])
def test_the_log_goes_to_standard_error_and_ends_with_the_answer(words, cli):
    command, name, *options = words.split()
    plain, logged = (cli(command, EXAMPLES / name, *options, "--json", *more) for more in ([], ["-v"]))
    assert plain.err == "" and f"fastlp {fastlp.__version__}, {command}: " in logged.err
    last = [float(figure) for figure in LINE.findall(logged.err)[-1]]
    assert last == pytest.approx([logged.json["objective"], logged.json["bound"]])
    assert not logging.getLogger("fastlp").handlers


def test_a_program_gets_the_log_through_logging(caplog, capfd, monkeypatch):
    monkeypatch.setattr(progress, "_LOG_TIMES", (0.0, 0.001))
    with caplog.at_level(logging.INFO, "fastlp"):
        fastlp.k_median(fastlp.read(TOWNS), 3, progress=lambda *_: time.sleep(0.05))
    assert len(LINE.findall("\n".join(caplog.messages))) > 1 and capfd.readouterr().err == ""


def test_signs_of_life_where_there_is_no_terminal(cli, monkeypatch):
    monkeypatch.setattr(progress, "_SIGN_OF_LIFE_TIMES", (0.0, 0.001))
    loud, quiet = (cli("cflp", TOWNS, "--capacity", 3000, *more) for more in ([], ["--quiet"]))
    assert "Still working after" in loud.err and quiet.err == ""
