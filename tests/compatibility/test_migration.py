"""Results of the first release, whose defaults have since changed, as it wrote them."""

import json
from pathlib import Path

import pytest

import fastlp

SAVED = Path(__file__).parent / "changed-defaults"


@pytest.mark.parametrize("path", sorted(SAVED.glob("*.result.json")), ids=lambda path: path.name)
def test_they_open_whole_and_verify_as_solved(path, cli):
    (instance,) = SAVED.glob(f"{path.name.split('.')[0]}.instance.*")
    checked = cli("verify", instance, path, "--as-solved")
    assert checked.code == 0, checked.err
    stored, opened = json.loads(path.read_text()), fastlp.read_result(path).to_dict()
    for before, after in zip(stored.get("sweep", [stored]), opened.get("sweep", [opened]), strict=True):
        assert before.items() <= after.items()
    assert cli("verify", instance, path).code == (5 if ".loose." in path.name else 0)
