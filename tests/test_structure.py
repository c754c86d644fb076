"""The shape of the package: no import circle, and each option declared once."""

import ast
import graphlib
import inspect
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import EXAMPLES, ROOT, spawn

import fastlp
from fastlp.api import stub

PACKAGE = Path(fastlp.__file__).parent
MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


def imports_of(path):
    """Those inside functions too. Those that only a type checker sees are left out."""
    waiting = [ast.parse(path.read_text())]
    for node in waiting:
        if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
            continue
        waiting += ast.iter_child_nodes(node)
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            named = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in MODULES else node.module for name in named)


def test_there_is_no_import_circle():
    graph = {name: set(imports_of(path)) & MODULES.keys() - {name} for name, path in MODULES.items()}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES)


def test_help_loads_no_numerical_library():
    script = "import sys, fastlp.cli; sys.argv[1:] = ['-h']; fastlp.cli.run_app(); assert 'numpy' not in sys.modules"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


def test_the_stub_is_current():
    assert stub.PATH.read_text() == stub.stub(), "run `make schemas`"


def test_no_public_function_returns_any():
    for name in fastlp.__all__:
        found = getattr(fastlp, name)
        members = (
            [member for key, member in inspect.getmembers(found) if key[0] != "_"] if inspect.isclass(found) else []
        )
        for function in filter(inspect.isfunction, [found, *members]):
            returns = inspect.signature(function).return_annotation
            assert returns is not inspect.Signature.empty and str(returns) not in ("Any", "typing.Any"), function


@pytest.mark.slow
def test_a_new_option_touches_its_settings_and_the_code_that_uses_it():
    """In a copy of the package, k-median learns to open `spare` sites fewer than k."""
    shutil.copytree(PACKAGE, "copy/fastlp")
    # A repaired wheel keeps its thread library beside the package.
    for libraries in PACKAGE.parent.glob("fastlp.libs"):
        shutil.copytree(libraries, "copy/fastlp.libs")
    for file, before, after in (
        (
            "settings.py",
            "    fractional: bool",
            '    spare: int = setting(0, "Sites to hold back.")\n    fractional: bool',
        ),
        (
            "question.py",
            "    location = under_rules(given, settings).with_rules(k=settings.k,",
            "    location = under_rules(given, settings).with_rules(k=settings.k - settings.spare,",
        ),
        ("question.py", 'options["k"] = location.k', 'options["k"] = settings.k'),
    ):
        path = Path("copy/fastlp/families/location", file)
        assert before in path.read_text()
        path.write_text(path.read_text().replace(before, after))
    copy, towns = {"PYTHONPATH": str(Path("copy").resolve())}, EXAMPLES / "towns.csv"
    solved = spawn("k-median", towns, "-k", 3, "--spare", 1, "--json", "-o", "r.json", env=copy).json
    assert (len(solved["solution"]["open"]), solved["options"]["spare"]) == (2, 1)
    assert [spawn("verify", towns, "r.json", "-k", 3, "--spare", spare, env=copy).code for spare in (1, 2)] == [0, 5]
    batch = spawn("batch", "k-median", towns, "-k", 3, "--spare", 1, "--out", "out", "--json", env=copy).json
    assert batch[0]["objective"] == solved["objective"]
    script = f"""
import json, fastlp
from fastlp.api.stub import stub
from fastlp.pipeline.schemas import json_schemas
assert len(fastlp.k_median(fastlp.read({str(towns)!r}), 3, spare=1).solution["open"]) == 2
assert "spare: Sites to hold back." in fastlp.k_median.__doc__ and "spare: int = 0" in stub()
assert '"spare"' in json.dumps(json_schemas()["result"])
"""
    assert subprocess.run([sys.executable, "-c", script], cwd="copy").returncode == 0


@pytest.mark.slow
def test_a_type_checker_tells_results_from_sweeps():
    pytest.importorskip("mypy")
    Path("user.py").write_text(
        "import fastlp\n"
        "towns = fastlp.read('towns.csv')\n"
        "reveal_type(fastlp.k_median(towns, 3).details['loads'])\n"
        "reveal_type(fastlp.k_median(towns, range(2, 5)))\n"
        "reveal_type(fastlp.max_cover(towns, 2, [10.0, 20.0], time_limit=1)[0].details['covered_share'])\n"
        "fastlp.ufl(towns, k=3)\n"
    )
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", "--ignore-missing-imports", "user.py"]
    lines = subprocess.run(command, capture_output=True, text=True, env={"MYPYPATH": str(ROOT)}).stdout
    shown = re.sub(r"\b(?:\w+\.)+(?=[A-Za-z])", "", lines).splitlines()
    assert "dict[str, float]" in shown[0] and "Sweep[" in shown[1] and '"float"' in shown[2]
    assert 'Unexpected keyword argument "k"' in shown[3]
