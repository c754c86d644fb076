"""Run jobs on a Dask cluster. Files travel with their job, so no shared file system is needed."""

import json
import logging
import tempfile
from collections.abc import Generator
from pathlib import Path
from typing import Any

from fastlp.batch.ledger import Job, Outcome
from fastlp.batch.local import Worker
from fastlp.errors import FastlpError, missing_extra
from fastlp.io.options import DATA_FILES

_CONNECT_SECONDS, _WORKER_SECONDS = 10, 60


def _run_shipped(work: Worker, job: Job, contents: dict[str, bytes]) -> Outcome:
    """On a worker: unpack the files, solve on the one thread that Dask gave, and restore the user's paths."""
    with tempfile.TemporaryDirectory() as folder:
        local = {path: str(Path(folder, f"{at}-{Path(path).name}")) for at, path in enumerate(contents)}
        for path, data in contents.items():
            Path(local[path]).write_bytes(data)
        options = [
            option._replace(value=local[str(option.value)]) if option.name in DATA_FILES else option
            for option in job.options
        ]
        command, result, error = work(job._replace(path=local[job.path], options=options), 1)
    for path, copy in local.items():
        written, wanted = (json.dumps(text, ensure_ascii=False).encode() for text in (copy, path))
        result = result and result.replace(written, wanted)
        error = error and error.replace(copy, path)
    return Outcome(command, result, error)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise missing_extra("cluster", "--scheduler") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise FastlpError(f"{address}: the scheduler cannot be reached: {error}") from None
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError:
        client.close()
        raise FastlpError(f"{address}: no worker joined the scheduler within {_WORKER_SECONDS} s") from None
    return client


def run(work: Worker, jobs: list[Job], address: str, most: int | None) -> Generator[tuple[Job, Outcome], None, None]:
    """Dask gives the job of a worker that dies to another. Only a few jobs are in flight, to bound memory."""
    with _connect(address) as client:
        from distributed import as_completed

        running: dict[Any, Job] = {}
        waiting, finished = jobs[::-1], as_completed()
        while waiting or running:
            while waiting and len(running) < (most or 2 * max(1, sum(client.nthreads().values()))):
                job = waiting.pop()
                try:
                    contents = {path: Path(path).read_bytes() for path in job.files()}
                except OSError as error:
                    yield job, Outcome(job.command, None, f"{error.filename}: cannot be read: {error.strerror}")
                    continue
                future = client.submit(_Task(work, job, contents), pure=False)
                running[future] = job
                finished.add(future)
            if running:
                future = next(finished)
                job = running.pop(future)
                try:
                    outcome = future.result()
                except Exception as error:
                    outcome = Outcome(
                        job.command, None, f"{job.path}: the cluster could not run it: {type(error).__name__}: {error}"
                    )
                yield job, outcome


class _Task:
    """An opaque callable: Dask would search plain arguments for keys, and rebuild their tuples."""

    def __init__(self, work: Worker, job: Job, contents: dict[str, bytes]) -> None:
        self.arguments = (work, job, contents)

    def __call__(self) -> Outcome:
        return _run_shipped(*self.arguments)
