"""Instances, results and a journal in format 1. Never regenerate these files."""

import json
import shutil
from pathlib import Path

import pytest

import fastlp

SAVED = Path(__file__).parent / "format-1"
RESULTS = sorted(SAVED.glob("*.result.*"))


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: path.name)
def test_saved_results_open_whole_and_verify(path, cli):
    result = fastlp.read_result(path)
    instance = list(SAVED.glob(f"{path.name.split('.')[0]}.instance.*"))
    assert cli("verify", *instance, path, "--exact", "--as-solved").code == 0
    if path.suffix == ".json":
        assert json.loads(path.read_text()).items() <= result.to_dict().items()


def test_every_problem_is_saved():
    from fastlp.families import BUILT_IN

    assert {fastlp.read_result(path).problem for path in RESULTS} == set(BUILT_IN)


def test_a_saved_journal_resumes(cli):
    shutil.copy(SAVED / "orders.journal", "journal")
    result = cli("online-ccfl", SAVED / "orders.instance.jsonl", "--journal", "journal", "--json").json
    assert result["solution"] == fastlp.read_result(SAVED / "orders.online-ccfl.result.json").solution
