"""What Windows does in its own way: open files, pipes, Ctrl-C, code pages and paths. The rest runs everywhere."""

import ctypes
import json
import os
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from support import EXAMPLES, FASTLP, WINDOWS, not_under_wine, spawn, start, wait_for, write

import fastlp
from fastlp.commands.process import stop_on_interrupt

windows_only = pytest.mark.skipif(not WINDOWS, reason="it needs Windows")
TOWNS = EXAMPLES / "towns.csv"
CTRL_C, CTRL_BREAK = 0, 1


@contextmanager
def open_in_excel(path):
    """Excel opens a file for reading and writing, and lets others only read it."""
    import _winapi

    share_read = 1
    access = _winapi.GENERIC_READ | _winapi.GENERIC_WRITE
    handle = _winapi.CreateFile(str(path), access, share_read, 0, _winapi.OPEN_EXISTING, 0, 0)
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)


@windows_only
def test_an_output_that_is_open_is_named_before_reading(cli):
    with open_in_excel(write("plan.xlsx", "earlier")):
        outcome = cli("ufl", "absent.csv", "-o", "plan.xlsx")
    assert outcome.code == 1 and "plan.xlsx: cannot be written: it is open in another program" in outcome.err
    assert Path("plan.xlsx").read_text() == "earlier"


@windows_only
def test_an_output_that_was_opened_meanwhile_is_saved_beside_it():
    result = fastlp.ufl(fastlp.read(TOWNS))
    write("plan (2).json", "another")
    with open_in_excel(write("plan.json", "earlier")), pytest.raises(fastlp.OutputError, match=r"as plan \(3\).json"):
        fastlp.write_result(result, "plan.json")
    assert fastlp.read_result("plan (3).json").objective == result.objective
    assert sorted(os.listdir()) == ["plan (2).json", "plan (3).json", "plan.json"]
    assert (Path("plan.json").read_text(), Path("plan (2).json").read_text()) == ("earlier", "another")


@windows_only
def test_a_scanner_that_lets_go_is_waited_for():
    result = fastlp.ufl(fastlp.read(TOWNS))
    scanner = write("plan.json", "earlier").open("rb")
    threading.Timer(0.1, scanner.close).start()
    fastlp.write_result(result, "plan.json")
    assert os.listdir() == ["plan.json"] and fastlp.read_result("plan.json").objective == result.objective


@windows_only
@pytest.mark.parametrize("name", ["towns.csv", "tables/study.xlsx"])
def test_an_input_that_is_open_is_read(name, cli):
    with open_in_excel(copy := write(Path(name).name, (EXAMPLES / name).read_bytes())):
        found = cli("ufl", copy, "--json").json
    assert found["objective"] == cli("ufl", EXAMPLES / name, "--json").json["objective"]


def test_a_batch_passes_over_what_excel_and_explorer_leave(cli):
    write("in/towns.csv", TOWNS.read_bytes())
    for litter in ("~$towns.xlsx", "desktop.ini", "Thumbs.db"):
        write(f"in/{litter}", b"\x05\0")
    for pattern in ("in", "in/*"):
        outcome = cli("batch", "ufl", pattern, "--out", "out", "--json")
        assert (outcome.code, [entry["instance"] for entry in outcome.json]) == (0, ["towns"])


def test_a_journal_is_locked_yet_readable_until_its_run_is_killed():
    lines = (EXAMPLES / "orders.jsonl").read_text().splitlines(keepends=True)
    words = ("online-ccfl", "--stream", "--journal", "journal")
    with start(*words) as first:
        first.stdin.write("".join(lines[:2]))
        first.stdin.flush()
        decision = first.stdout.readline()
        recorded = Path("journal").read_bytes()
        assert "another run is using this journal" in spawn(*words, stdin="".join(lines)).err
        first.kill()
    assert recorded.count(b"\n") == 2 and b"\r" not in recorded and Path("journal").read_bytes() == recorded
    assert spawn(*words, stdin="".join(lines)).out.startswith(decision)


@contextmanager
def in_a_console_of_its_own(*words):
    with start(*words, creationflags=subprocess.CREATE_NO_WINDOW) as process:
        try:
            yield process
        finally:
            process.kill()


def press(key, process):
    """A key reaches every process of a console, so a go-between joins that console to press it."""
    script = f"""
import ctypes
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
assert kernel.AttachConsole({process.pid})
kernel.SetConsoleCtrlHandler(None, True)
assert kernel.GenerateConsoleCtrlEvent({key}, 0)
"""
    subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)


@pytest.fixture
def heeding_ctrl_c():
    """A process that ignores Ctrl-C, as test runners may, hands that on to its children."""
    ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)


@windows_only
@pytest.mark.usefixtures("heeding_ctrl_c")
@pytest.mark.parametrize("key", [CTRL_C, pytest.param(CTRL_BREAK, marks=not_under_wine("sends no Ctrl-Break"))])
def test_a_key_during_a_solve_gives_the_best_so_far(key, cli):
    cli("generate", "uniform-cover", "-o", "hard.mtx")
    with in_a_console_of_its_own("set-cover", "hard.mtx", "--time-limit", 60, "-v", "-o", "r.json") as process:
        wait_for(lambda: "greedy" in process.stderr.readline().lower())
        press(key, process)
        assert "Stopped by an interrupt" in process.communicate()[0]
    assert (process.returncode, cli("verify", "hard.mtx", "r.json").code) == (130, 0)


@windows_only
def test_the_signal_of_ctrl_break_asks_for_the_best_so_far():
    with stop_on_interrupt() as stop:
        signal.raise_signal(signal.SIGBREAK)
        assert stop.wait(10)


@windows_only
@pytest.mark.usefixtures("heeding_ctrl_c")
@pytest.mark.parametrize(("options", "code"), [((), 130), (("--time-limit", 10), 4)])
def test_a_run_that_waits_on_a_pipe_can_be_ended(options, code):
    with in_a_console_of_its_own("online-ompc", "--stream", *options) as process:
        process.stdin.write("".join((EXAMPLES / "requests.jsonl").read_text().splitlines(keepends=True)[:2]))
        process.stdin.flush()
        assert json.loads(process.stdout.readline())["arrival"] == "search"
        if not options:
            press(CTRL_C, process)
        assert process.wait(60) == code
        result = json.loads(process.stdout.readline())
    assert (result["status"], result["details"]["arrivals"]) == ("stopped", 1)


@windows_only
@pytest.mark.usefixtures("heeding_ctrl_c")
def test_ctrl_c_ends_a_batch_and_keeps_its_summary():
    write("in/a.scp", (EXAMPLES / "fire-stations.scp").read_bytes())
    fastlp.write(fastlp.generate("uniform-cover", 30_000), "in/b.mtx")
    with in_a_console_of_its_own("batch", "set-cover", "in", "--out", "out", "--jobs", 1, "--prove") as process:
        wait_for(Path("out/.finished/a.json").exists)
        press(CTRL_C, process)
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == 130 and "a,in\\a.scp,set-cover,solved" in Path("out/summary.csv").read_text()


def test_a_reader_that_leaves_early_is_no_error():
    with start("generate", "set-cover", "--size", "1e6") as process:
        process.stdout.read(10)
        process.stdout.close()
        assert process.stderr.read() == ""


@windows_only
def test_redirected_output_keeps_every_name():
    names = ["Łódź", "東京", "Zürich"]
    write("towns.csv", "name,x,y\n" + "".join(f"{name},{1000 * at},500\n" for at, name in enumerate(names)))
    clean = {key: value for key, value in os.environ.items() if key not in ("PYTHONUTF8", "PYTHONIOENCODING")}
    printed = subprocess.run([*FASTLP, "k-median", "towns.csv", "-k", "3"], capture_output=True, env=clean).stdout
    assert all(name.encode() in printed for name in names)


def test_excel_is_told_that_a_csv_is_utf_8(cli):
    write("towns.csv", "name,x,y\nZürich,1000,500\n")
    cli("k-median", "towns.csv", "-k", 1, "-o", "plan.csv")
    assert Path("plan.csv").read_bytes().startswith(b"\xef\xbb\xbfclient" if WINDOWS else b"client")
    assert cli("evaluate", "towns.csv", "--assign", "plan.csv", "--json").json["solution"]["open"] == ["Zürich"]


def test_a_path_is_taken_as_it_is_typed():
    folder = Path("Étude 東京 & co")
    write(folder / "towns 1.csv", "name,x,y\nwrong,1000,0\n")
    write(folder / "towns [1].csv", "name,x,y\nright,1000,0\n")
    outcome = spawn("k-median", folder.resolve() / "towns [1].csv", "-k", 1, "-o", folder / "100%% $$.json")
    assert outcome.code == 0 and fastlp.read_result(folder / "100%% $$.json").solution["open"] == ["right"]


def test_whole_numbers_past_32_bits():
    """A C long has 32 bits on Windows."""
    large = 3 * 2**32
    result = fastlp.pack_cover([[3, 0], [0, 7]], cost=[1, 1], rhs=[large + 1, 7 * large], whole=True)
    assert result.x.tolist() == [2**32 + 1, large] and result.bound == result.objective
    assert fastlp.pack_cover([[1, 1], [0, 1]], seed=large, whole=True).objective == 1
    graph = fastlp.read(write("large.edges", f"{large} {large + 1}\n{large + 1} {2 * large + 1}\n"), "vertex-cover")
    assert fastlp.vertex_cover(graph).solution["chosen"] == [str(large + 1)]


def test_long_decimals_are_rounded_as_python_rounds_them():
    """The readers use a long double where it has more digits than a double, which on Windows it has not."""
    random = np.random.default_rng(0)
    texts = [f"{random.integers(10**16, 10**18)}e{random.integers(-40, 12)}" for _ in range(3000)]
    write("f.mtx", f"%%MatrixMarket matrix array real general\n{len(texts)} 1\n" + "\n".join(texts))
    assert fastlp.read("f.mtx").matrix.values.tolist() == list(map(float, texts))
