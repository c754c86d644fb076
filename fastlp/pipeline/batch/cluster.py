"""Run jobs on a Dask cluster. Files travel with their job, so no shared file system is needed."""

import json
import os
import pickle
import subprocess
import sys
import tempfile
import time
from asyncio import CancelledError
from collections.abc import Generator, Iterator
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from fastlp.core.errors import FastlpError
from fastlp.core.host import cap_memory
from fastlp.limits import limits_set, under_limits
from fastlp.pipeline.batch.ledger import FILE_OPTIONS, Job, Option, Outcome
from fastlp.pipeline.batch.local import Worker
from fastlp.solvers import dask_client


def _run_shipped(work: Worker, job: Job, contents: dict[str, bytes]) -> Outcome:
    """On a worker: unpack the files, solve on the one thread that Dask gave, and restore the user's paths."""
    with tempfile.TemporaryDirectory() as folder:
        # Files of one folder stay together, as the parts of a model in column blocks must.
        places = {parent: at for at, parent in enumerate({Path(path).parent: None for path in contents})}
        local = {path: str(Path(folder, str(places[Path(path).parent]), Path(path).name)) for path in contents}
        for path, data in contents.items():
            Path(local[path]).parent.mkdir(exist_ok=True)
            Path(local[path]).write_bytes(data)
        options = [_at(option, local) for option in job.options]
        command, result, error = work(job._replace(path=local[job.path], options=options), 1)
    for path, copy in local.items():
        written, wanted = (json.dumps(text, ensure_ascii=False).encode() for text in (copy, path))
        result = result and result.replace(written, wanted)
        error = error and error.replace(copy, path)
    return Outcome(command, result, error)


def _at(option: Option, local: dict[str, str]) -> Option:
    """The option, with the worker's copy of any file that it names."""
    if option.name not in (*FILE_OPTIONS, "open") or option.text not in local:
        return option
    copy = local[option.text]
    return option._replace(value=[copy] if isinstance(option.value, list) else copy)


def run(work: Worker, jobs: list[Job], address: str, most: int | None) -> Generator[tuple[Job, Outcome], None, None]:
    """Dask gives the job of a worker that dies to another. Only a few jobs are in flight, to bound memory."""
    with dask_client.connected(address) as client:
        try:
            yield from _outcomes(client, work, jobs, most)
        except dask_client.ClusterLostError as error:
            raise FastlpError(f"{address}: {error}; finished results are kept, and a rerun goes on from them") from None


def _outcomes(client: Any, work: Worker, jobs: list[Job], most: int | None) -> Iterator[tuple[Job, Outcome]]:
    running: dict[Any, Job] = {}
    waiting, ended = jobs[::-1], SimpleQueue[Any]()
    while waiting or running:
        while waiting and len(running) < (most or 2 * max(1, _threads(client))):
            job = waiting.pop()
            try:
                contents = {path: Path(path).read_bytes() for path in job.files()}
            except OSError as error:
                yield job, Outcome(job.command, None, f"{error.filename}: cannot be read: {error.strerror}")
                continue
            _threads(client)
            future = client.submit(_Task(work, job, contents, limits_set()), pure=False)
            running[future] = job
            future.add_done_callback(ended.put)
        if running:
            future = _next_ended(client, ended)
            job = running.pop(future)
            try:
                outcome = future.result(timeout=dask_client.WORKER_SECONDS)
            except (Exception, CancelledError) as error:
                _threads(client)
                cause = f"the cluster could not run it: {type(error).__name__}: {error}"
                outcome = Outcome(job.command, None, f"{job.path}: {cause}")
            yield job, outcome


def _threads(client: Any) -> int:
    return sum(dask_client.worker_threads(client).values())


def _next_ended(client: Any, ended: SimpleQueue[Any]) -> Any:
    staffed = time.monotonic()
    while time.monotonic() - staffed < dask_client.REPLACEMENT_SECONDS:
        with suppress(Empty):
            return ended.get(timeout=1)
        if _threads(client):
            staffed = time.monotonic()
    raise dask_client.no_worker_left()


class _Task:
    """An opaque callable: Dask would search plain arguments for keys, and rebuild their tuples."""

    def __init__(self, work: Worker, job: Job, contents: dict[str, bytes], limits: dict[str, str]) -> None:
        self.arguments, self.limits = (work, job, contents), limits

    def __call__(self) -> Outcome:
        if "FASTLP_MAX_MEMORY" in self.limits:
            return self._in_own_process()
        with under_limits(self.limits):
            return _run_shipped(*self.arguments)

    def _in_own_process(self) -> Outcome:
        """A cap on memory holds for a whole process, and the worker's is shared."""
        command = [sys.executable, "-c", f"import {__name__} as cluster; cluster.serve_one()"]
        done = subprocess.run(
            command, input=pickle.dumps(self.arguments), capture_output=True, env=os.environ | self.limits
        )
        job = self.arguments[1]
        if done.returncode:
            return Outcome(job.command, None, f"{job.path}: its process died under FASTLP_MAX_MEMORY")
        outcome: Outcome = pickle.loads(done.stdout)
        return outcome


def serve_one() -> None:
    """The far end of `_Task._in_own_process`."""
    arguments = pickle.load(sys.stdin.buffer)
    cap_memory()
    pickle.dump(_run_shipped(*arguments), sys.stdout.buffer)
