"""Shards that live on the workers of a Dask cluster, as actors."""

import time
from asyncio import CancelledError
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from fastlp.core.errors import FastlpError, InputError
from fastlp.limits import Limits
from fastlp.solvers import dask_client
from fastlp.solvers.lp.distributed.cluster import Call, WorkerLostError
from fastlp.solvers.lp.distributed.shards import WorkerState

# How often to ask the scheduler who is still there.
_CHECK_SECONDS = 1.0


class _Opaque:
    """Dask would take plain tuples apart and serialise every item on its own."""

    def __init__(self, content: Any) -> None:
        self.content = content


class _Actor:
    def __init__(self) -> None:
        from distributed import get_worker

        worker = get_worker()
        self.state = WorkerState(worker.state.nthreads, worker.memory_manager.memory_limit)

    def call(self, method: str, arguments: _Opaque) -> _Opaque:
        """An error is returned, not raised, so that it is never taken for a broken connection."""
        try:
            return _Opaque(getattr(self.state, method)(*arguments.content))
        except Exception as error:
            return _Opaque(error)


class DaskWorkers:
    """An actor on each worker that the cluster has now."""

    def __init__(self, client: Any, limits: Limits) -> None:
        self._client = client
        present = dask_client.staffed(client, limits, dask_client.REPLACEMENT_SECONDS)
        self._addresses, self.threads = list(present), list(present.values())
        self._checked_at = time.monotonic()
        self._futures = [client.submit(_Actor, actor=True, workers=[address], pure=False) for address in present]
        self._actors = [self._awaited(future, address) for future, address in zip(self._futures, present, strict=True)]

    def release(self) -> None:
        """Free the memory that the surviving workers hold."""
        with suppress(Exception):
            self._client.cancel(self._futures)

    def ask(self, calls: Sequence[Call]) -> list[Any]:
        try:
            pending = [self._actors[worker].call(method, _Opaque(arguments)) for worker, method, arguments in calls]
        except (RuntimeError, ValueError):
            # Dask has already heard of the loss. Which of the two it raises depends on its version.
            raise WorkerLostError from None
        addresses = [self._addresses[worker] for worker, _, _ in calls]
        results = [self._awaited(future, address).content for future, address in zip(pending, addresses, strict=True)]
        for result, address in zip(results, addresses, strict=True):
            if isinstance(result, ConnectionError):
                raise WorkerLostError
            if isinstance(result, InputError):
                raise InputError(f"{result.cause} (on the worker at {address})", result.file, result.line)
            if isinstance(result, Exception):
                raise _failure(address, result) from result
        return results

    def _awaited(self, future: Any, address: str) -> Any:
        while True:
            self._check_workers()
            try:
                return future.result(timeout=_CHECK_SECONDS)
            except TimeoutError:
                continue
            except (OSError, CancelledError):
                raise WorkerLostError from None
            except Exception as error:
                self._check_workers(now=True)
                raise _failure(address, error) from error

    def _check_workers(self, *, now: bool = False) -> None:
        if now or time.monotonic() - self._checked_at > _CHECK_SECONDS:
            if not dask_client.worker_threads(self._client).keys() >= set(self._addresses):
                raise WorkerLostError
            self._checked_at = time.monotonic()


def _failure(address: str, error: Exception) -> FastlpError:
    return FastlpError(f"the worker at {address} failed: {type(error).__name__}: {error}")
