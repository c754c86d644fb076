"""HiGHS leaves the program that calls fastlp as it found it, and obeys that program's limits."""

import subprocess
import sys
import threading

import pytest
from support import posix_only, write

import fastlp
from fastlp.solvers import highs

MIXED_SIGNS = """
import multiprocessing, warnings, highspy, numpy as np, fastlp
warnings.simplefilter("ignore")
def solve(seed):
    random = np.random.default_rng(seed)
    rows = (random.integers(-3, 9, (8, 14)), -np.inf, 30)
    return fastlp.milp(-random.integers(1, 9, 14), constraints=rows, bounds=(0, 5), integrality=1).fun
def own(threads):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", threads)
    highs.addConstr(highs.addVariable(0, 5, 1) >= 2)
    assert highs.run() == highspy.HighsStatus.kOk
"""


@posix_only
def test_a_program_may_fork_and_run_its_own_highs():
    program = """
first = solve(1)
fastlp.pack_cover([[3, 1], [1, 2]], vertex=True)
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert pool.apply_async(solve, (1,)).get(60) == first
own(3)
assert solve(1) == first and fastlp.pack_cover([[3, 1], [1, 2]], vertex=True).details["vertex"]
own(3)
"""
    subprocess.run([sys.executable, "-c", MIXED_SIGNS + program], check=True, timeout=120)


@pytest.mark.slow
def test_ctrl_c_reaches_highs():
    program = """
import signal, threading, time
# A shell starts a job in the background with this signal ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)
A = np.random.default_rng(2).integers(-99, 100, (7, 60))
def press():
    while not any(thread.name == "HiGHS" for thread in threading.enumerate()):
        time.sleep(0.01)
    time.sleep(0.3)
    signal.raise_signal(signal.SIGINT)
threading.Thread(target=press, daemon=True).start()
fastlp.milp(np.zeros(60), constraints=(A, A.sum(axis=1) // 2, A.sum(axis=1) // 2), bounds=(0, 1), integrality=1)
"""
    done = subprocess.run([sys.executable, "-c", MIXED_SIGNS + program], capture_output=True, text=True, timeout=120)
    assert done.returncode != 0 and "KeyboardInterrupt" in done.stderr


def test_a_highs_that_does_not_listen_is_left_behind(monkeypatch):
    import highspy

    stop, release = threading.Event(), threading.Event()
    monkeypatch.setattr(highs, "_GRACE", 0.01)
    monkeypatch.setattr(highspy.Highs, "run", lambda _: (stop.set(), release.wait(60)))
    text = "Maximize\n a + b\nSubject To\n a - 2 b <= 4\n b - 3 a <= 5\nGenerals\n a b\nEnd\n"
    model = fastlp.read(write("model.lp", text), fallback="highs")
    try:
        assert fastlp.pack_cover(model, stop=stop).stop_reason == "interrupted"
    finally:
        release.set()
