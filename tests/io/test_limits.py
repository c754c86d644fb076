"""Input past a limit is refused before memory is spent on it."""

import gzip
import sys

import numpy as np
import pytest
import scipy.sparse
from support import EXAMPLES, posix_only, spawn, write

import fastlp
from fastlp.problems.sparse import Sparse

MTX = "%%MatrixMarket matrix {} real general\n"
LAUGHS = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{n}: &a{n} [{f'*a{n - 1}, ' * 9}x]\n" for n in range(1, 14)
)


def capped():
    import resource

    resource.setrlimit(resource.RLIMIT_DATA, (700 << 20, 700 << 20))
    resource.setrlimit(resource.RLIMIT_CPU, (20, 20))


@pytest.mark.parametrize(
    ("command", "name", "content", "message"),
    [
        ("pack-cover", "f.mtx", MTX.format("coordinate") + "9000000000 1 1\n1 1 1", "FASTLP_MAX_DIMENSION"),
        ("pack-cover", "f.mtx", MTX.format("coordinate") + "199000000 199000000 1\n1 1 1", "FASTLP_MAX_EMPTY"),
        ("pack-cover", "f.mtx", MTX.format("coordinate") + "9 9 1999999999\n1 1 1", "the file holds 1"),
        ("pack-cover", "f.mtx", MTX.format("array") + "40000 40000\n1", "the file ends after 1 numbers"),
        ("pack-cover", "f.scp", "9000000 9000000\n1 1 1", "the file ends after"),
        ("pack-cover", "f.rail", "5 1\n1 2000000000 1", "missing or incomplete"),
        ("ufl", "f.cap", "40000 40000\n1 1", "the file ends after"),
        ("k-median", "f.pmed", "90000 1 5\n1 2 3", "FASTLP_MAX_PAIRS"),
        ("vertex-cover", "f.gr", "p td 199000000 1\n1 2", "FASTLP_MAX_EMPTY"),
        ("pack-cover", "f.yaml", LAUGHS, "FASTLP_MAX_ALIASES"),
        ("pack-cover", "f.yaml", "constraints: " + "[" * 100, "FASTLP_MAX_NESTING"),
        ("pack-cover", "f.yaml", "constraints: " + "[" * 100_000, "nesting"),
        ("pack-cover", "f.json", '{"constraints": ' + "[" * 100_000, "nesting"),
        ("pack-cover", "f.gz", gzip.compress(b" " * 10**7) * 500, "FASTLP_MAX_EXPANSION"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
@posix_only
@pytest.mark.slow
def test_refusals_under_a_memory_and_time_cap(command, name, content, message):
    outcome = spawn(command, write(name, content), preexec_fn=capped)
    assert outcome.code == 1
    assert outcome.err.startswith(f"Error: {name}") and message in outcome.err


@pytest.mark.parametrize("limit", ["DIMENSION", "NONZEROS", "BYTES", "LINE"])
def test_limits_are_adjustable(limit, monkeypatch):
    monkeypatch.setenv(f"FASTLP_MAX_{limit}", "4")
    with pytest.raises(fastlp.InputError, match=f"FASTLP_MAX_{limit} raises it"):
        fastlp.read(EXAMPLES / "sensors.mtx")
    monkeypatch.setenv(f"FASTLP_MAX_{limit}", "1e3")
    assert fastlp.read(EXAMPLES / "sensors.mtx").matrix.nonzeros == 13


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux needs the cap")
def test_too_large_for_memory_is_a_message():
    outcome = spawn("generate", "set-cover", "--size", "1e9", env={"FASTLP_MAX_MEMORY": "5e8"})
    assert (outcome.code, outcome.err.count("\n")) == (1, 1)
    assert "too large for the memory" in outcome.err


def broken(kind, part, value):
    matrix = kind(np.eye(3))
    getattr(matrix, part)[1] = value
    return matrix


@pytest.mark.parametrize("solve", [fastlp.pack_cover, fastlp.set_cover, lambda costs: fastlp.ufl(costs, open_cost=1)])
@pytest.mark.parametrize(
    "matrix",
    [
        broken(scipy.sparse.csr_array, "indices", 3),
        broken(scipy.sparse.csr_array, "indices", -1),
        broken(scipy.sparse.csc_array, "indices", 10**9),
        broken(scipy.sparse.csr_array, "indptr", 10**9),
        broken(scipy.sparse.coo_array, "col", 10**9),
        broken(scipy.sparse.csr_array, "data", np.nan),
        Sparse(np.array([0, 5]), np.zeros(1, dtype=np.int32), None, 1),
        np.eye(2) * 1j,
        [[1, 2], [3]],
        [1, 2],
    ],
    ids=lambda matrix: type(matrix).__name__,
)
def test_kernels_never_see_an_unchecked_index(solve, matrix):
    with pytest.raises(fastlp.InputError):
        solve(matrix)


@pytest.mark.parametrize("keyword", ["cost", "rhs", "upper"])
def test_vectors_of_the_wrong_length(keyword):
    with pytest.raises(fastlp.InputError, match="has 2 values where 3 are needed"):
        fastlp.pack_cover(np.eye(3), **{keyword: [1, 2]})
