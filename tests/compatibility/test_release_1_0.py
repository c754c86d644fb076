"""Programs written against release 1.0, and the journals and batch folders that it saved. Never regenerate these."""

import csv
import inspect
import json
import shutil
from pathlib import Path

import pytest
import typer

import fastlp

FROZEN = Path(__file__).parent / "release-1.0"
INSTANCES = Path(__file__).parent / "format-1"
INTERFACE = json.loads((FROZEN / "interface.json").read_text())
JOURNALS = json.loads((FROZEN / "journals" / "runs.json").read_text())


@pytest.mark.parametrize("name", INTERFACE["commands"])
def test_commands_keep_their_flags(name):
    from fastlp.cli import build_app

    parameters = typer.main.get_command(build_app(name)).commands[name].params
    flags = {flag: parameter for parameter in parameters for flag in parameter.opts if flag.startswith("-")}
    frozen = INTERFACE["commands"][name]
    assert len(parameters) - len(set(map(id, flags.values()))) == len(frozen["arguments"])
    for flag, was in frozen["flags"].items():
        assert flags[flag].is_flag != was["takes_value"] and flags[flag].default in (was["default"], None), flag


def test_names_formats_and_kinds_stay():
    from fastlp.generators import KINDS
    from fastlp.io.registry import canonical

    assert all(hasattr(fastlp, name) and name in fastlp.__all__ for name in INTERFACE["names"])
    assert all(canonical(name) for name in INTERFACE["formats"])
    assert set(INTERFACE["kinds"]) <= KINDS.keys()


@pytest.mark.parametrize("name", INTERFACE["functions"])
def test_functions_keep_their_arguments(name):
    function = fastlp
    for part in name.split("."):
        function = getattr(function, part)
    parameters = {key: item for key, item in inspect.signature(function).parameters.items() if key != "self"}
    positional = [key for key, item in parameters.items() if item.kind == item.POSITIONAL_OR_KEYWORD]
    frozen = INTERFACE["functions"][name]
    in_order = [was["name"] for was in frozen if was["positional"]]
    assert positional[: len(in_order)] == in_order
    for was in frozen:
        assert was["name"] in parameters
        # None leaves the choice to the function, as where the default eps depends on the question.
        assert "default" not in was or parameters[was["name"]].default in (was["default"], None)
    added = [item for key, item in parameters.items() if key not in {was["name"] for was in frozen}]
    assert all(item.default is not item.empty or item.kind == item.VAR_KEYWORD for item in added)


@pytest.mark.parametrize("words", INTERFACE["runs"])
def test_results_keep_their_fields(words, cli):
    shutil.copytree(INSTANCES, ".", dirs_exist_ok=True)
    # The upgrade step for a table whose capacities the command cannot honour.
    waiver = {"ignore": "capacity"} if words.startswith(("facility-lp", "primal-dual-ufl")) else {}
    flags = [f"--{name}={value}" for name, value in waiver.items()]
    outcome, frozen = cli(*words.split(), *flags, "--json", "-o", "table.csv"), INTERFACE["runs"][words]
    assert outcome.code == frozen["exit_code"]
    assert set(frozen["fields"]) <= outcome.json.keys()
    assert outcome.json["options"] == frozen["options"] | waiver
    for part in ("details", "solution", "certificate", "seconds"):
        assert set(frozen[part]) <= outcome.json[part].keys(), part
    assert Path("table.csv").read_text().splitlines()[0] == frozen["csv"]


def test_a_verdict_keeps_its_fields(cli):
    files = INSTANCES / "diet.instance.yaml", INSTANCES / "diet.pack-cover.result.json"
    assert set(INTERFACE["verdict"]) <= cli("verify", *files, "--json").json.keys()


@pytest.mark.parametrize("name", JOURNALS)
def test_journals_resume_with_the_decisions_that_were_given(name, cli):
    run, saved = JOURNALS[name], FROZEN / "journals" / f"{name}.journal"
    shutil.copy(saved, "journal")
    outcome = cli(*run["words"], FROZEN / "journals" / run["stream"], "--stream", "--journal", "journal")
    answers = [
        json.loads(line, parse_float=lambda text: pytest.approx(float(text))) for line in outcome.out.splitlines()
    ]
    assert (outcome.code, run["decisions"]) == (0, answers[:-1])
    assert Path("journal").read_bytes() == saved.read_bytes()


def test_a_batch_folder_is_taken_up_again(cli):
    shutil.copytree(FROZEN / "batch", ".", dirs_exist_ok=True)
    with open("out/summary.csv") as file:
        before = list(csv.DictReader(file))
    for row in before:
        assert cli("verify", row["file"], f"out/{row['instance']}.json", "--as-solved").code == 0
    again = cli("batch", "auto", "in", "--out", "out", "--json")
    assert again.code == 0 and not any(row["skipped"] for row in again.json)
    with open("out/summary.csv") as file:
        after = list(csv.DictReader(file))
    assert list(after[0])[: len(before[0])] == list(before[0])
    for old, new in zip(before, after, strict=True):
        assert [old[key] for key in ("instance", "command", "status")] == [
            new[key] for key in ("instance", "command", "status")
        ]
