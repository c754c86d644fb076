"""How promptly a solve ends when its time is up, or on Ctrl-C."""

import signal
import subprocess
import tempfile
import time
from pathlib import Path

import fastlp
from benchmarks.cold import own_runner
from benchmarks.common import FASTLP, log, seconds_text, table

KINDS = ("set-cover", "uniform-cover", "vertex-cover", "mixed", "scheduling", "transport")
# Early, during the set-up; then in the steps and between them.
LIMITS = (0.5, 1.0, 1.7, 2.6, 4.0)


def after_interrupt(model, delay):
    """From the signal to the end of the process, which prints its summary."""
    command = [*FASTLP, "pack-cover", model, "--eps", "1e-4"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as solving:
        time.sleep(delay)
        solving.send_signal(signal.SIGINT)
        sent = time.perf_counter()
        solving.wait()
    return time.perf_counter() - sent


def overruns():
    # A shell's background job ignores Ctrl-C, and the solves would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    rows = []
    for kind in KINDS:
        lp = fastlp.generate(kind, 10**7, seed=2026)
        with own_runner(lp, "pack_cover") as run:
            late = [max(run(eps=1e-4, time_limit=limit)["seconds"] - limit, 0) for limit in LIMITS]
        with tempfile.TemporaryDirectory() as folder:
            fastlp.write(lp, model := Path(folder, "model.blocks"))
            interrupted = [after_interrupt(model, 1 + limit) for limit in LIMITS]
        rows.append(
            [kind, *(f"{seconds_text(sorted(one)[2])} / {seconds_text(max(one))}" for one in (late, interrupted))]
        )
        log(*rows[-1])
    return table(["Instance", "Past `--time-limit`: median / longest", "After Ctrl-C: median / longest"], rows)
