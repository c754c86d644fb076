"""The online commands as live filters."""

import json
import random
import signal
from pathlib import Path

import pytest
from support import EXAMPLES, posix_only, start, write

RUNS = [
    ("online-ompc", "ompc-stream"),
    ("online-ompc", "ompc-stream", "--method", "paper"),
    ("online-ccfl", "ccfl-stream"),
    ("online-ccfl", "job-stream", "--method", "paper"),
    ("online-ccfl", "job-stream", "--fractional"),
]


def stream_of(cli, kind, size=40):
    return cli("generate", kind, "--size", size).out.splitlines(keepends=True)


def decisions(cli, command, lines, *options):
    return cli(command, write("stream.jsonl", "".join(lines)), "--stream", *options).out.splitlines(keepends=True)[:-1]


def send(process, line):
    process.stdin.write(line)
    process.stdin.flush()


@pytest.mark.parametrize("run", RUNS, ids=" ".join)
@pytest.mark.slow
def test_lockstep_and_prefixes(run, cli):
    command, kind, *options = run
    lines = stream_of(cli, kind)
    expected = decisions(cli, command, lines, *options)
    assert len(expected) == 40
    assert decisions(cli, command, lines[:14], *options) == expected[:13]
    with start(command, "--stream", *options) as process:
        send(process, lines[0])
        for line, decision in zip(lines[1:], expected, strict=True):
            send(process, line)
            assert process.stdout.readline() == decision
        write("result.json", process.communicate()[0])
    assert process.returncode == 0
    assert cli("verify", write("stream.jsonl", "".join(lines)), "result.json", "--as-solved").code == 0


@pytest.mark.parametrize(
    ("run", "bad"),
    [
        (RUNS[1], ["{oops", '{"terms": {"x1": -1}}', '{"terms": {}}', '{"terms": {"x1": 1}, "mim": 2}', "[" * 5000]),
        (RUNS[3], ["7", '{"costs": {"nowhere": 1}}', '{"times": {"machine1": 1e9}}', '{"costs": {"machine1": NaN}}']),
    ],
    ids=["ompc", "ccfl"],
)
def test_bad_lines_are_answered_and_change_nothing(run, bad, cli):
    command, kind, *options = run
    lines = stream_of(cli, kind)
    noisy = write("noisy.jsonl", "".join([*lines[:5], *(f"{line}\n" for line in bad), *lines[5:]]))
    outcome = cli(command, noisy, "--stream", *options)
    answers = outcome.out.splitlines(keepends=True)
    assert outcome.code == 1
    assert [json.loads(answer)["line"] for answer in answers[4 : 4 + len(bad)]] == list(range(6, 6 + len(bad)))
    assert answers[:4] + answers[4 + len(bad) : -1] == decisions(cli, command, lines, *options)
    assert cli("verify", noisy, write("out.jsonl", outcome.out), "--as-solved").code == 0
    strict = cli(command, noisy, "--stream", "--strict", *options)
    assert (strict.code, len(strict.out.splitlines())) == (1, 5)
    assert "noisy.jsonl, line 6" in strict.err


@pytest.mark.parametrize("run", RUNS[1:4], ids=" ".join)
@pytest.mark.slow
def test_a_killed_run_resumes_from_its_journal(run, cli):
    command, kind, *options = run
    lines, chance = stream_of(cli, kind), random.Random(kind)
    expected, answered = decisions(cli, command, lines, *options), 0
    for round_number, cut in enumerate(sorted(chance.sample(range(1, 39), 4))):
        with start(command, "--stream", "--journal", "journal", *options) as process:
            send(process, lines[0])
            for answered in range(answered + 1, cut + 1):  # noqa: B020
                send(process, lines[answered])
                assert process.stdout.readline() == expected[answered - 1]
                assert lines[answered].strip() == json.loads(Path("journal").read_text().splitlines()[answered][9:])[1]
            # This one may or may not reach the journal; the sender saw no answer, so it sends it again.
            send(process, lines[answered + 1])
            process.kill()
        if round_number % 2:
            with open("journal", "ab") as journal:
                journal.write(b'0badc0de [99, "{\\"na')
    assert decisions(cli, command, lines, "--journal", "journal", *options) == expected


def test_a_journal_cut_at_any_byte_resumes(cli):
    lines = (EXAMPLES / "orders.jsonl").read_text().splitlines(keepends=True)
    expected = decisions(cli, "online-ccfl", lines, "--journal", "journal")
    whole = Path("journal").read_bytes()
    for length in range(0, len(whole), 13):
        write("journal", whole[:length])
        assert decisions(cli, "online-ccfl", lines, "--journal", "journal") == expected
        assert Path("journal").read_bytes() == whole


def test_a_journal_is_not_mixed_up_with_another_run(cli):
    stream = EXAMPLES / "orders.jsonl"
    cli("online-ccfl", stream, "--journal", "journal")
    before, other = (
        Path("journal").read_bytes(),
        write("other.jsonl", stream.read_text().replace('"north": 4', '"north": 9')),
    )
    assert "other settings" in cli("online-ccfl", stream, "--journal", "journal", "--method", "paper").err
    assert "line 3: this line differs" in cli("online-ccfl", other, "--journal", "journal").err
    assert Path("journal").read_bytes() == before
    assert "not a journal" in cli("online-ccfl", stream, "--journal", other).err
    write("journal", before.replace(b"order2", b"orderX"))
    assert "line 3: the journal is damaged" in cli("online-ccfl", stream, "--journal", "journal").err


@pytest.mark.parametrize(("options", "code"), [((), 130), (("--time-limit", 5), 4)])
@posix_only
@pytest.mark.slow
def test_a_waiting_run_can_be_ended(options, code):
    with start("online-ompc", "--stream", *options) as process:
        send(process, "".join((EXAMPLES / "requests.jsonl").read_text().splitlines(keepends=True)[:2]))
        assert json.loads(process.stdout.readline())["arrival"] == "search"
        if not options:
            process.send_signal(signal.SIGINT)
        result = json.loads(process.stdout.readline())
    assert (process.returncode, result["status"], result["details"]["arrivals"]) == (code, "stopped", 1)


@pytest.mark.parametrize("suffix", ["json", "yaml", "mtx", "mps"])
def test_whole_models_replay_in_order(suffix, cli):
    assert cli("convert", EXAMPLES / "requests.jsonl", f"model.{suffix}").code == 0
    result = cli("online-ompc", f"model.{suffix}", "--json", "-o", "result.json").json
    assert result["solution"] == cli("online-ompc", EXAMPLES / "requests.jsonl", "--json").json["solution"]
    assert cli("verify", f"model.{suffix}", "result.json").code == 0
