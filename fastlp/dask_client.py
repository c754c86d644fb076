"""Reach a Dask cluster, and tell whether it is still there."""

import logging
from asyncio import CancelledError
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from fastlp.errors import FastlpError, missing_extra, option

_CONNECT_SECONDS = 10
WORKER_SECONDS = 60
# How long to wait for another worker when the last one is gone.
REPLACEMENT_SECONDS = 30


class ClusterLostError(Exception):
    """The scheduler is gone, or every worker is."""


@contextmanager
def connected(address: str, *, direct: bool | None = None) -> Iterator[Any]:
    """A client of a scheduler that has at least one worker. With `direct`, it talks to the workers itself."""
    try:
        from distributed import Client
    except ImportError:
        raise missing_extra("cluster", option("scheduler")) from None
    with _silenced("distributed", "distributed.client"), _opened(Client, address, direct) as client:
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
    except (OSError, ValueError) as error:
        raise FastlpError(f"{address}: the scheduler cannot be reached: {error}") from None
    try:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise FastlpError(f"{address}: no worker joined the scheduler within {WORKER_SECONDS} s") from None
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


def no_worker_left() -> ClusterLostError:
    return ClusterLostError(f"the last worker is gone, and none joined within {REPLACEMENT_SECONDS} s")
