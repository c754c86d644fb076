"""pack-cover on a folder of column blocks: across a cluster, or else assembled in this process."""

import importlib
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path

from fastlp.core.errors import OutputError, warn
from fastlp.families.lp.question import BlockProgram, LinearProgram
from fastlp.families.record import Method
from fastlp.io.text import atomic
from fastlp.limits import Limits
from fastlp.reformulate.blocks import assembled
from fastlp.result import Status
from fastlp.solvers.lp.methods import METHODS, LPOutcome


def methods_for(question: BlockProgram) -> Mapping[str, Method[BlockProgram]]:
    if question.wanted.scheduler is None:
        return {name: partial(_in_this_process, name) for name in METHODS}
    # Loaded here, so that it counts as start-up.
    with suppress(ImportError):
        importlib.import_module("distributed")
    return {"auto": partial(_on_cluster, question.wanted.scheduler)}


def _on_cluster(address: str, question: BlockProgram, limits: Limits) -> LPOutcome:
    from fastlp.solvers.lp.distributed.checkpoint import Checkpoints
    from fastlp.solvers.lp.distributed.methods import on_cluster, require_supported

    require_supported(question, limits)
    lp = question.lp
    path = Path(question.wanted.checkpoint or f"fastlp-{lp.fingerprint}-{lp.goal}.checkpoint")
    try:
        atomic.require_writable(path)
    except OutputError as error:
        warn(f"{error}. The solve goes on, but could not resume.")
    checkpoints = Checkpoints(lp, path, lambda data: atomic.write(path, [data]))
    outcome = on_cluster(question, limits, address, checkpoints)
    if outcome.status != Status.STOPPED:
        atomic.remove_superseded(path)
    return outcome


def _in_this_process(method: str, question: BlockProgram, limits: Limits) -> LPOutcome:
    lp = assembled(question.lp, limits.threads)
    return METHODS[method](LinearProgram(lp=lp, given=lp, wanted=question.wanted), limits)
