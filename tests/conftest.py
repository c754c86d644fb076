import io
import os
import sys

import pytest

# Test workers share the cores, where a thread that spins while it waits would starve the others.
os.environ.setdefault("OMP_WAIT_POLICY", "passive")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from support import Outcome


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def details_as_declared(monkeypatch):
    """Whatever a test solves in this process, its details must have the type that its family declares."""
    import msgspec

    # Imported before the patch, so that results which tests damage on purpose do not meet it.
    from fastlp.pipeline import run, verification  # noqa: F401

    check = run.verdict_on

    def checked(family, question, result, *, exact):
        if family.details is not dict:
            assert result.details.keys() <= family.details.__annotations__.keys()
            msgspec.convert(msgspec.to_builtins(result.details, enc_hook=lambda value: value.item()), family.details)
        return check(family, question, result, exact=exact)

    monkeypatch.setattr(run, "verdict_on", checked)


@pytest.fixture
def cli(capfd, monkeypatch):
    """The command line, in this process."""
    from fastlp.cli import run_app

    def run(*words, stdin=""):
        monkeypatch.setattr(sys, "argv", ["fastlp", *map(str, words)])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        capfd.readouterr()
        return Outcome(run_app(), *capfd.readouterr())

    return run
