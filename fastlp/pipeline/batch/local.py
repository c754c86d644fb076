"""Run jobs in worker processes on this machine. A worker that dies takes only its own job with it."""

import multiprocessing
import signal
import sys
import warnings
from collections.abc import Callable, Generator
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess

from fastlp.core.errors import FastlpWarning
from fastlp.pipeline.batch.ledger import Job, Outcome

Worker = Callable[[Job, int], Outcome]
# Windows waits for at most 64 things at once, and Python needs a few of those.
MOST_WORKERS = 60 if sys.platform == "win32" else sys.maxsize


def _serve(connection: Connection, work: Worker, threads: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # A result's warnings travel with it, and the parent gives them with the file's name.
    warnings.simplefilter("ignore", FastlpWarning)
    # The pipe closes when the parent ends, however it ends.
    with suppress(EOFError, OSError):
        while True:
            connection.send(work(connection.recv(), threads))


def run(work: Worker, jobs: list[Job], workers: int, threads: int) -> Generator[tuple[Job, Outcome], None, None]:
    context, waiting = multiprocessing.get_context("spawn"), jobs[::-1]
    processes: dict[Connection, BaseProcess] = {}
    running: dict[Connection, Job] = {}

    def hand_out(connection: Connection | None = None) -> None:
        if not waiting:
            return
        if connection is None:
            connection, far_end = context.Pipe()
            processes[connection] = context.Process(target=_serve, args=(far_end, work, threads), daemon=True)
            processes[connection].start()
            far_end.close()
        running[connection] = waiting.pop()
        with suppress(OSError):
            connection.send(running[connection])

    try:
        for _ in range(workers):
            hand_out()
        while running:
            ready = wait(list(running))
            for connection in [connection for connection in running if connection in ready]:
                job = running.pop(connection)
                try:
                    outcome = connection.recv()
                    hand_out(connection)
                except (EOFError, OSError):
                    processes[connection].join(5)
                    outcome = Outcome(
                        job.command, None, f"{job.path}: its worker died (exit code {processes[connection].exitcode})"
                    )
                    hand_out()
                yield job, outcome
    finally:
        for process in processes.values():
            process.kill()
            process.join()
