"""Reach a Dask cluster, and tell whether it is still there."""

import logging
import time
from asyncio import CancelledError
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from fastlp.core.errors import FastlpError, missing_extra, option
from fastlp.limits import Limits

_CONNECT_SECONDS = 10
WORKER_SECONDS = 60
# How long to wait for another worker when the last one is gone.
REPLACEMENT_SECONDS = 30


class ClusterLostError(Exception):
    """The scheduler is gone, or every worker is."""


class NoWorkerInTimeError(Exception):
    """The solve was told to stop while it waited for a worker."""


@contextmanager
def connected(address: str, limits: Limits | None = None, *, direct: bool | None = None) -> Iterator[Any]:
    """A client of a scheduler that has at least one worker. With `direct`, it talks to the workers itself."""
    try:
        from distributed import Client
    except ImportError:
        raise missing_extra("cluster", option("scheduler")) from None
    with _silenced("distributed", "distributed.client"), _opened(Client, address, direct) as client:
        try:
            staffed(client, limits, WORKER_SECONDS)
        except ClusterLostError as error:
            raise FastlpError(f"{address}: {error}") from None
        yield client


@contextmanager
def _silenced(*names: str) -> Iterator[None]:
    """Dask logs a traceback for each failure, which we report in a line."""
    loggers = [logging.getLogger(name) for name in names]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


@contextmanager
def _opened(client_type: Any, address: str, direct: bool | None) -> Iterator[Any]:
    try:
        client = client_type(address, timeout=_CONNECT_SECONDS, direct_to_workers=direct)
    except (OSError, ValueError, TypeError, RuntimeError, ImportError) as error:
        # Dask raises the last three for a protocol that lacks its certificates or its library.
        raise FastlpError(f"{address}: the scheduler cannot be reached: {error}") from None
    try:
        yield client
    finally:
        with suppress(Exception):
            client.close(timeout=_CONNECT_SECONDS)


def worker_threads(client: Any) -> dict[str, int]:
    """The threads of each worker, by its address. Asking shows whether the scheduler is still there."""
    try:
        if client.status == "running":
            return dict(client.sync(client.scheduler.ncores, callback_timeout=_CONNECT_SECONDS))
    except (OSError, TimeoutError, AttributeError, RuntimeError, CancelledError):
        pass
    raise ClusterLostError("the connection to the scheduler was lost")


def staffed(client: Any, limits: Limits | None, patience: float) -> dict[str, int]:
    """Wait for at least one worker, but not past an interrupt or the time limit."""
    waited_from = time.monotonic()
    while not (present := worker_threads(client)):
        if limits is not None and limits.expired():
            raise NoWorkerInTimeError
        if time.monotonic() - waited_from > patience:
            raise ClusterLostError(f"no worker joined the scheduler within {patience} s")
        time.sleep(0.1)
    return present


def no_worker_left() -> ClusterLostError:
    return ClusterLostError(f"the last worker is gone, and none joined within {REPLACEMENT_SECONDS} s")
