"""fastlp as a library in someone else's process."""

import csv
import ctypes
import itertools
import math
import os
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from support import EXAMPLES, write

import fastlp
from fastlp.core import host
from fastlp.kernels import sparse, threads

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="it needs fork and processor affinity")


def printed_by(script, **environment):
    """The tests' own OpenMP settings are left out, as a user would not have them."""
    clean = {key: value for key, value in os.environ.items() if "OMP_" not in key}
    done = subprocess.run(
        [sys.executable, "-c", script], env=clean | environment, capture_output=True, text=True, timeout=90
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@linux_only
def test_a_fork_after_a_solve():
    script = """
import multiprocessing, fastlp
def solve(seed):
    large = fastlp.pack_cover(fastlp.generate("set-cover", 200_000, seed), eps=0.1, threads=2)
    return large.status == fastlp.pack_cover(fastlp.generate("transport", 1000, seed)).status == "solved"
solve(0)
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(*pool.map_async(solve, [1, 2]).get(60), solve(3))
"""
    assert printed_by(script) == ["True"] * 3


def test_threads_may_solve_and_end():
    script = """
import threading, fastlp
problem, statuses = fastlp.generate("set-cover", 400_000), []
for _ in range(8):
    thread = threading.Thread(target=lambda: statuses.append(fastlp.pack_cover(problem, eps=0.1, threads=2).status))
    thread.start()
    thread.join()
print(*statuses)
"""
    assert printed_by(script) == ["solved"] * 8


@linux_only
def test_the_environment_and_the_cores_are_left_as_they_were():
    script = """
import os, fastlp
before = dict(os.environ), os.sched_getaffinity(0)
fastlp.pack_cover(fastlp.generate("set-cover", 200_000), eps=0.1)
print(before == (dict(os.environ), os.sched_getaffinity(0)), fastlp.core.host.default_threads())
"""
    assert printed_by(script, OMP_PROC_BIND="true") == ["True", str(host.available_cores())]


@pytest.mark.parametrize(("setting", "threads"), [("1", 1), ("3,1", 3), ("64", 8), ("", 8), ("0", 8), ("many", 8)])
def test_omp_num_threads_sets_the_default(setting, threads, monkeypatch):
    from fastlp.core.controls import Controls
    from fastlp.pipeline.request import limits_for

    monkeypatch.setattr("os.sched_getaffinity", lambda _: set(range(8)), raising=False)
    monkeypatch.setattr(host, "_cpu_quota", lambda: None)
    monkeypatch.setenv("OMP_NUM_THREADS", setting)
    assert (limits_for(0, Controls()).threads, limits_for(0, Controls(threads=4)).threads) == (threads, 4)


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/", {"cpu.max": "max 100000"}, None),
        ("0::/pod/job", {"pod/cpu.max": "100000 100000", "pod/job/cpu.max": "400000 100000"}, 1),
        (
            "4:cpu,cpuacct:/job",
            {"cpu,cpuacct/job/cpu.cfs_quota_us": "300000", "cpu,cpuacct/job/cpu.cfs_period_us": "100000"},
            3,
        ),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, None),
    ],
)
def test_container_quotas(groups, files, cores, monkeypatch, tmp_path):
    for name, text in files.items():
        write(f"groups/{name}", text + "\n")
    monkeypatch.setattr(host, "_CGROUPS", tmp_path / "groups")
    monkeypatch.setattr(host, "_OWN_CGROUPS", write("own", groups + "\n"))
    assert host._cpu_quota.__wrapped__() == cores


def test_the_csv_module_keeps_its_settings():
    before = csv.field_size_limit()
    problem = fastlp.read(write("long.csv", f"id,x,y\n{'a' * 200_000},0,0\nb,3,4\n"))
    assert (fastlp.k_median(problem, 1).objective, csv.field_size_limit()) == (5, before)


@pytest.mark.parametrize("limit", [{"k": 1}, {"budget": 5.0}])
@pytest.mark.parametrize("solve", [fastlp.ufl, fastlp.greedy_ufl, fastlp.primal_dual_ufl, fastlp.facility_lp])
def test_a_limit_that_would_be_ignored_is_refused(solve, limit):
    with pytest.raises(ValueError, match="k_median"):
        solve([[0, 9], [9, 0]], open_cost=1, **limit)


@pytest.mark.parametrize("suffix", ["json", "yaml"])
def test_a_saved_result_gives_its_arrays(suffix):
    problem = fastlp.read(EXAMPLES / "transport.lp")
    result = fastlp.pack_cover(problem)
    fastlp.write_result(result, f"result.{suffix}")
    saved = fastlp.read_result(f"result.{suffix}")
    assert 0 in result.x
    assert (saved.x.tolist(), saved.duals.tolist()) == (result.x.tolist(), result.duals.tolist())
    # A tool that sorts the keys would put each value in another's place.
    saved.solution["x"] = dict(reversed(saved.solution["x"].items()))
    fastlp.write_result(saved, "sorted.json")
    with pytest.raises(AttributeError, match="give read_result the problem"):
        _ = fastlp.read_result("sorted.json").x
    assert fastlp.read_result("sorted.json", problem).x.tolist() == result.x.tolist()


def test_verify_is_a_function_and_a_package():
    script = "import fastlp.verify.lp as checker, fastlp.verify.cover; "
    script += "print(fastlp.verify.lp is checker, callable(fastlp.verify), fastlp.verify.cover.__name__)"
    assert printed_by(script) == ["True", "True", "fastlp.verify.cover"]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: fastlp.ufl([[1.0]]), "give open_cost, or use k_median"),
        (lambda: fastlp.ufl("towns.csv"), r"give fastlp.read\('towns.csv'\)"),
        (lambda: fastlp.pack_cover(EXAMPLES / "diet.yaml"), "not the name of a file"),
        (lambda: fastlp.k_median([[1.0]]), "give k, or budget"),
        (lambda: fastlp.ufl([[1.0]], open_cost=1, max_distance=-1), "^max_distance is negative"),
        (lambda: fastlp.pack_cover([[1.0]], minimize_load=True), "^minimize_load needs"),
        (lambda: fastlp.read(EXAMPLES / "diet.yaml", columns="x=1"), "^columns does not apply"),
        (lambda: fastlp.read(EXAMPLES / "diet.yaml", format="doc"), "^format must be one of"),
        (lambda: fastlp.OnlineCCFL([{"id": "a"}], objective="total", makespan=3), "^objective='total' .* no makespan"),
    ],
)
def test_errors_name_python_arguments(call, words):
    with pytest.raises(fastlp.FastlpError, match=words) as caught:
        call()
    assert "--" not in str(caught.value)


@linux_only
@pytest.mark.parametrize(
    ("worked", "preemptions", "taken"), [(0.5, 3, True), (1.7, 3, False), (1.0, 0, False), (0.1, 0, False)]
)
def test_threads_rest_for_a_while_after_lost_time_slices(worked, preemptions, taken, monkeypatch):
    clock, usage, switched = [0.0], [(0.0, 0)], []
    monkeypatch.setattr(threads, "time", SimpleNamespace(perf_counter=lambda: clock[0]))
    monkeypatch.setattr(threads, "_usage", lambda: usage[0])
    monkeypatch.setattr(threads, "_switch", lambda: switched.append)
    with threads.sharing_cores():
        clock[0], usage[0] = 0.01, (0.01 * worked, preemptions)
        assert host.cores_are_taken() == host.cores_are_taken() == taken
        clock[0], usage[0] = 2.0, (1.0, preemptions)
        assert not host.cores_are_taken()
    assert switched == [False, True] * taken


@linux_only
@pytest.mark.parametrize(("method", "eps"), [("auto", 0.01), ("young-parallel", 0.3)])
def test_falling_back_to_one_thread_changes_no_answer(method, eps, monkeypatch):
    problem = fastlp.generate("mixed", 320_000 if method == "auto" else 70_000)
    library, levels, answers = ctypes.CDLL(sparse.__file__), set(), []
    usual = library.omp_get_max_active_levels()
    monkeypatch.setattr(threads, "_WINDOW_SECONDS", 0.0)
    preemptions = itertools.count()
    monkeypatch.setattr(threads, "_usage", lambda: (0.0, next(preemptions)))

    def note(*_):
        levels.add(library.omp_get_max_active_levels())

    for least_share in (0, math.inf):
        monkeypatch.setattr(threads, "_LEAST_SHARE", least_share)
        monkeypatch.setattr(threads, "_PAUSE_FACTOR", math.inf)
        answers.append(fastlp.pack_cover(problem, eps=eps, method=method, threads=2, progress=note))
    assert np.array_equal(answers[0].x, answers[1].x) and answers[0].bound == answers[1].bound
    assert levels == {usual, 0} and library.omp_get_max_active_levels() == usual
