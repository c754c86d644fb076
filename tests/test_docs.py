"""The docs' examples run, and what the docs state about the code is still so."""

import inspect
import json
import os
import re
import shlex
import subprocess
import sys
import sysconfig
from importlib.util import find_spec
from pathlib import Path
from unittest.mock import ANY

import jsonschema
import pytest
import yaml
from support import EXAMPLES, ROOT, WINDOWS, write

import fastlp
from fastlp.generators import KINDS
from fastlp.io.registry import READERS
from fastlp.limits import INPUT_LIMITS
from fastlp.pipeline.schemas import json_schemas

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", EXAMPLES / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
TEXTS = {page: page.read_text(encoding="utf-8") for page in PAGES}
BY_NAME = {page.stem: text for page, text in TEXTS.items()}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", TEXTS[page], re.DOTALL | re.MULTILINE)


NUMBER = re.compile(r"(?<![\w.])-?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?")
DURATION = re.compile(r"\b[\d.]+ ?m?s\b")


def wording_and_figures(line):
    line = DURATION.sub("", line)
    return NUMBER.sub("#", line).split(), [float(figure.replace(",", "")) for figure in NUMBER.findall(line)]


def require_printed(shown, printed):
    """Every line of the page is printed, in order. The last digits of an approximate answer vary by processor."""
    share = 0.02 if "within" in shown else 1e-6
    lines = map(wording_and_figures, printed.splitlines())
    for line in shown.splitlines():
        words, figures = wording_and_figures(line)
        wanted = (words, pytest.approx(figures, rel=share, abs=0.1 if "within" in line else 1e-9))
        assert any(found == wanted for found in lines), f"the page shows\n{line}\nand the command prints\n{printed}"


def shell(command, code):
    """In the system's own shell, with the installed script."""
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    words = command if WINDOWS else ["bash", "-o", "pipefail", "-c", command]
    done = subprocess.run(words, shell=WINDOWS, capture_output=True, encoding="utf-8", env=os.environ | {"PATH": path})
    assert done.returncode == code, f"{command}\n{done.stderr}"
    return done.stderr * (" -v" in command) + done.stdout


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("```(console|python|yaml)", TEXTS[page])],
    ids=lambda page: page.relative_to(ROOT).as_posix(),
)
@pytest.mark.slow
def test_examples_run(page, cli):
    cli("examples")
    for block in blocks(page, "console"):
        for command, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", block, re.MULTILINE):
            require_printed(shown, shell(command, 3 if re.search("^Infeasible|is overloaded", shown) else 0))
    for block in blocks(page, "python"):
        if "import cvxpy" not in block or find_spec("cvxpy"):
            exec(block, {})
    excerpts = re.findall(r"`(examples/\S+)` begins:\n\n```\w+\n(.*?)^```", TEXTS[page], re.DOTALL | re.MULTILINE)
    assert all(Path(file).read_text().startswith(excerpt) for file, excerpt in excerpts)
    for block in set(blocks(page, "yaml")) - {excerpt for _, excerpt in excerpts}:
        assert fastlp.read(write("block.yaml", block))


def test_the_examples_are_copied_out_whole_and_never_over_a_file(cli):
    write("mine/towns.csv", "my own")
    assert cli("examples", "mine") == (0, ANY, "")
    originals = {path.relative_to(EXAMPLES): path.read_bytes() for path in EXAMPLES.rglob("*") if path.is_file()}
    copies = {path.relative_to("mine"): path.read_bytes() for path in Path("mine").rglob("*") if path.is_file()}
    assert copies == originals | {Path("towns.csv"): b"my own"}


@pytest.mark.slow
def test_examples_in_the_help_run(cli):
    cli("examples")
    commands = re.findall(r"^  ([a-z][\w-]+)  ", cli("--help").out.partition("Commands:")[2], re.MULTILINE)
    assert len(commands) >= 17
    for command in set(commands) - {"batch"}:
        for line in re.findall(r"^ +fastlp (.*)", cli(command, "--help").out, re.MULTILINE):
            assert cli(*shlex.split(line)).code == 0, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", TEXTS[page]):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall("^#+ (.*)", TEXTS[target.resolve()], re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_tables_are_complete():
    assert all(f"`{name}`" in BY_NAME["formats"] for name in READERS)
    assert all(f"`{kind}`" in BY_NAME["workflow"] for kind in KINDS)
    assert all(f"`FASTLP_MAX_{name}` | {limit:,} |" in BY_NAME["limits"] for name, limit in INPUT_LIMITS.items())


def test_the_references_are_current():
    script = "import manual.__main__ as made; assert all(a.read_bytes() == b.encode() for a, b in made.pages().items())"
    # The checkout comes last, so that an installed wheel is what is described.
    done = subprocess.run([sys.executable, "-c", f"import sys; sys.path.append({str(ROOT)!r}); {script}"])
    assert done.returncode == 0, "run `make manual`"


def exported_functions():
    for name in fastlp.__all__:
        if inspect.isfunction(found := getattr(fastlp, name)):
            yield found
        elif inspect.isclass(found) and not issubclass(found, BaseException):
            members = inspect.getmembers(found, inspect.isfunction)
            yield from (member for key, member in members if key[0] != "_" and key in vars(found))
    yield from (fastlp.OnlineOMPC, fastlp.OnlineCCFL.__init__, fastlp.LiveLP)


@pytest.mark.parametrize("function", list(exported_functions()), ids=lambda function: function.__qualname__)
def test_every_parameter_is_documented(function):
    for name in inspect.signature(function).parameters.keys() - {"self"}:
        assert re.search(rf"^ +\**{name}: \S", function.__doc__ or "", re.MULTILINE), name


def test_the_family_in_the_docs_is_the_one_that_is_tested():
    record = (ROOT / "tests" / "toy_family.py").read_text().partition("FAMILY = ")[2]
    assert record in BY_NAME["development"]


@pytest.mark.slow
def test_the_schemas_are_current_and_fit_the_examples(cli):
    schemas = {path.stem: json.loads(path.read_text()) for path in ROOT.glob("docs/schemas/*.json")}
    assert schemas == json_schemas(), "run `make schemas`"
    for name, schema in {"diet": "lp", "warehouses": "location", "skills": "sets", "jobs": "schedule"}.items():
        jsonschema.validate(yaml.safe_load((EXAMPLES / f"{name}.yaml").read_text()), schemas[schema])
    for name, schema in {"requests": "ompc-header", "orders": "ccfl-header"}.items():
        jsonschema.validate(json.loads((EXAMPLES / f"{name}.jsonl").read_text().partition("\n")[0]), schemas[schema])
    for saved in (ROOT / "tests" / "compatibility" / "format-1").glob("*.result.json"):
        jsonschema.validate(json.loads(saved.read_text()), schemas["result"])
    result = cli("ufl", EXAMPLES / "towns.csv", "--json").json
    jsonschema.validate(result, schemas["result"])
    for wrong in ({"options": {"fractional": True}}, {"solution": {"open": 3}}, {"certificate": {"prices": []}}):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(result | wrong, schemas["result"])
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"constraints": [], "uper": {}}, schemas["lp"])


def test_the_map_of_algorithms_names_real_files_and_tests():
    rows = re.findall(r"\| `([\w/]+\.py)` \| `(\w+)` \|$", BY_NAME["algorithms"], re.MULTILINE)
    suite = (ROOT / "tests" / "published" / "test_guarantees.py").read_text()
    assert len(rows) > 25
    for file, test in rows:
        assert (ROOT / "fastlp" / "solvers" / file).exists() and f"def test_{test}(" in suite
