"""Damaged files are read or refused; nothing else may happen. What is read must solve and verify."""

import json
import random
import re

import pytest
from support import EXAMPLES, SAMPLES, seeds, write

import fastlp

PIECES = [
    *b"0 -1 1e308 1e-400 nan inf 99999999999999999999 2147483648 0.5 1,5".split(),
    *b"- [ ] { } : , ; \" ' * & % # null [] {}".split(),
    *(b"", b" ", b"\n", b"\t", b"\x00", b"\xff", "\u00b2".encode(), "\u2028".encode(), b"\\ud800", b"9" * 5000),
]
SOLVERS = {
    "PositiveLP": fastlp.pack_cover,
    "TableLP": fastlp.pack_cover,
    "GeneralLP": fastlp.pack_cover,
    "Location": lambda problem, **limit: fastlp.k_median(problem, 2, ignore=["capacity"], **limit),
    "Graph": fastlp.vertex_cover,
    "PackingStream": fastlp.online_ompc,
    "FacilityStream": fastlp.online_ccfl,
}


def damaged(data, chance):
    for _ in range(chance.choice([1, 1, 2, 4])):
        parts = re.findall(chance.choice([rb"[\w.]+|\W", rb"[\w.]+|\W", rb".*\n?"]), data) or [b""]
        at, other = (chance.randrange(len(parts)) for _ in range(2))
        parts[at] = chance.choice([chance.choice(PIECES), chance.choice(PIECES), parts[other], b"", parts[at] * 2])
        data = b"".join(parts[: at + 1] if chance.random() < 0.05 else parts)
    return data


def outcome_of(path):
    """A refusal must name the file, and only reading may refuse."""
    try:
        problem = fastlp.read(path)
    except fastlp.InputError as error:
        assert error.file == str(path)
        return "refused"
    SOLVERS[type(problem).__name__](problem, time_limit=0.003)
    return "read"


@pytest.mark.seeded
@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
@pytest.mark.slow
def test_instances(sample):
    outcomes = set()
    for seed in seeds(150, 4000):
        path = write(sample.name if seed % 4 else "nameless", text := damaged(sample.read_bytes(), random.Random(seed)))
        try:
            outcomes.add(outcome_of(path))
        except Exception as error:
            raise AssertionError(f"seed {seed}: {text[:1500]}") from error
    assert outcomes == {"read", "refused"}


def test_the_fuzz_notices_a_refusal_without_a_file_or_after_reading(monkeypatch):
    def refuse(*_, **__):
        raise fastlp.InputError("no")

    monkeypatch.setitem(SOLVERS, "PositiveLP", refuse)
    with pytest.raises(fastlp.InputError):
        outcome_of(EXAMPLES / "diet.yaml")
    monkeypatch.setattr("fastlp.api.files.read_path", refuse)
    with pytest.raises(AssertionError):
        outcome_of(EXAMPLES / "diet.yaml")


def leaves(node):
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        yield node, key
        if isinstance(value, dict | list):
            yield from leaves(value)


@pytest.mark.seeded
@pytest.mark.parametrize(
    "words",
    [
        ("pack-cover", "diet.yaml"),
        ("facility-lp", "warehouses.yaml", "--max-distance", 30, "--ignore", "capacity"),
        ("greedy-ufl", "warehouses.yaml", "--soft-capacities", "--force-open", "north"),
        ("k-median", "wells.tsp", "--method", "young-greedy"),
        ("set-cover", "skills.yaml"),
        ("online-ompc", "requests.jsonl"),
        ("online-ccfl", "jobs.yaml", "--makespan", 12),
        ("online-ccfl", "orders.jsonl", "--fractional"),
    ],
    ids=lambda words: words[0],
)
def test_results(words, cli):
    text, codes = cli(words[0], EXAMPLES / words[1], *words[2:], "--json").out, set()
    for seed in seeds(40, 1000):
        chance, result = random.Random(seed), json.loads(text)
        node, key = chance.choice(list(leaves(result)))
        node[key] = chance.choice([None, -1, 0, 1e308, 10**400, "x", "", [], {}, [[]], {"x": {}}, {"x": "y"}, True])
        print("seed", seed)
        codes.add(
            cli("verify", EXAMPLES / words[1], write("r.json", json.dumps(result)), *["--exact"][: seed % 2]).code
        )
    assert {1, 5} <= codes <= {0, 1, 5}
