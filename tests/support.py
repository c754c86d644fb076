"""Files, public data and processes for the tests."""

import csv
import ctypes
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import pytest

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "examples"
SAMPLES = sorted(path for path in EXAMPLES.iterdir() if path.is_file() and path.suffix != ".md")
DATA = Path(os.environ["FASTLP_DATA"]).resolve() if os.environ.get("FASTLP_DATA") else None
LONG = bool(os.environ.get("FASTLP_LONG"))
FASTLP = [sys.executable, "-m", "fastlp"]
WINDOWS = sys.platform == "win32"
posix_only = pytest.mark.skipif(WINDOWS, reason="it needs POSIX terminals, signals, devices or resource limits")


def not_under_wine(why):
    return pytest.mark.skipif(WINDOWS and hasattr(ctypes.windll.ntdll, "wine_get_version"), reason=f"Wine {why}")


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def spawn(*words, stdin="", env=None, **keywords):
    """The command line, in a process of its own."""
    command, environment = [*FASTLP, *map(str, words)], os.environ | (env or {})
    done = subprocess.run(
        command, input=stdin, capture_output=True, encoding="utf-8", env=environment, timeout=120, **keywords
    )
    return Outcome(done.returncode, done.stdout, done.stderr)


def start(*words, **keywords):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen([*FASTLP, *map(str, words)], encoding="utf-8", **pipes | keywords)


def wait_for(condition):
    deadline = time.monotonic() + 90
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return found


def write(name, content):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def data(name):
    if DATA is None:
        pytest.skip("FASTLP_DATA is not set")
    return DATA / name


def manifest(*prefixes, table="MANIFEST.csv"):
    """The rows for the public files with these prefixes, as parameters. Without the data, the test is skipped."""
    if DATA is None:
        return []
    with open(DATA / table, newline="", encoding="utf-8") as file:
        return [pytest.param(row, id=row["file"]) for row in csv.DictReader(file) if row["file"].startswith(prefixes)]


def seeds(quick, long):
    return range(long if LONG else quick)
