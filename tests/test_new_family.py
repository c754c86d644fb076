"""Another package adds a family through an entry point, and touches nothing here."""

import json
import shutil
from pathlib import Path

import jsonschema
import pytest
from support import ROOT, spawn, write

import fastlp
from fastlp import families
from fastlp.pipeline import run
from fastlp.pipeline.request import Request
from fastlp.pipeline.schemas import json_schemas


@pytest.fixture
def installed():
    """The environment of a process in which the toy family's package is installed."""
    write("site/toy-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: toy\nVersion: 1\n")
    write("site/toy-1.dist-info/entry_points.txt", "[fastlp.families]\npairing = toy_family:FAMILY\n")
    shutil.copy(ROOT / "tests" / "toy_family.py", "site")
    write("path.edges", "a b\nb c\nc d\n")
    return {"PYTHONPATH": str(Path("site").resolve())}


def test_it_gets_a_command_a_check_and_batches(installed):
    solved = spawn("pairing", "path.edges", "--without", "a", "-o", "result.json", env=installed)
    assert (solved.code, solved.out.splitlines()[1]) == (0, "Proved bound: the optimum is at most 2.")
    assert "the most of 2 edges" in spawn("verify", "path.edges", "result.json", env=installed).out
    result = json.loads(Path("result.json").read_text())
    assert result["solution"] == {"pairs": [["b", "c"]]}
    write("doctored.json", json.dumps(result | {"options": {}, "certificate": {"cover": ["c", "d"]}}))
    assert "misses an edge" in spawn("verify", "path.edges", "doctored.json", env=installed).err
    assert spawn("batch", "pairing", "path.edges", "--out", "out", "--without", "d", env=installed).code == 0
    assert fastlp.read_result("out/path.json").solution == {"pairs": [["a", "b"]]}


def test_it_runs_from_python_and_enters_the_schema(monkeypatch):
    from toy_family import FAMILY, Settings

    monkeypatch.setattr(families, "_added", {})
    families.register(FAMILY)
    graph = fastlp.read(write("path.edges", "a b\nb c\nc d\n"), "pairing")
    result = run.solve(Request(FAMILY, Settings()), graph)
    assert (result.objective, fastlp.verify(graph, result).ok) == (2, True)
    assert not fastlp.verify(graph, result, without="a")
    schema = json_schemas()["result"]
    jsonschema.validate(result.to_dict(), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(result.to_dict() | {"solution": {"pairs": 1}}, schema)
