"""The loop of the online commands: read a line, make it durable, decide, write, and only then read on."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import Any

import typer

import fastlp
from fastlp.api.common import limits_for
from fastlp.commands import options, process
from fastlp.commands.running import Run
from fastlp.errors import InputError
from fastlp.io import streams
from fastlp.io.journal import Journal
from fastlp.io.options import ReadOptions
from fastlp.io.results import json_bytes
from fastlp.io.stream_input import Line, StreamInput
from fastlp.limits import using_cores
from fastlp.problems.lp import PositiveLP
from fastlp.report.text import say


class _CutShortError(Exception):
    pass


class Session:
    def __init__(self, command: str, instance: str, shared: dict[str, Any], settings: dict[str, Any]) -> None:
        self.command, self.shared, self.settings = command, shared, settings
        self.common = Run(instance, shared)
        self.parse: Any = streams.parse_row if command == "online-ompc" else streams.parse_client
        self.journal: Journal | None = None
        self.stop, self.waiting, self.count = threading.Event(), False, 0

    def run(self, eps: float) -> None:
        with using_cores(self.shared["threads"]), ExitStack() as stack:
            if self.shared["journal"] is not None:
                self.journal = Journal(Path(self.shared["journal"]), self.settings | {"command": self.command})
                stack.callback(self.journal.close)
            resuming = self.journal is not None and self.journal.header is not None
            rules = options.picked(self.shared, options.PRICING)
            self.input = stack.enter_context(
                StreamInput(
                    str(self.common.instance), self.command, ReadOptions(**self.common.read_options()), rules, resuming
                )
            )
            self._start()
            self.limits = limits_for(eps, {**self.common.controls(), "stop": self.stop})  # type: ignore[typeddict-item]
            stack.enter_context(process.handling(self._on_signal, signal.SIGINT, signal.SIGTERM, *self._alarm(stack)))
            try:
                self._decide_all()
                complete = True
            except _CutShortError:
                complete = False
            self.waiting = False
            result = self.online.conclude(self.limits, complete=complete)
            self.common.deliver(result, None, as_json=self.shared["stream"])
        raise typer.Exit(result.exit_code or int(self.online.refused > 0))

    def _alarm(self, stack: ExitStack) -> list[signal.Signals]:
        """A time limit must also end the wait for a line that does not come."""
        if not (
            self.limits.time_limit
            and hasattr(signal, "SIGALRM")
            and threading.current_thread() is threading.main_thread()
        ):
            return []
        stack.callback(signal.signal, signal.SIGALRM, signal.signal(signal.SIGALRM, signal.SIG_IGN))
        stack.callback(signal.setitimer, signal.ITIMER_REAL, 0)
        signal.setitimer(signal.ITIMER_REAL, min(self.limits.time_limit, 1e8), 0.1)
        return [signal.SIGALRM]

    def _on_signal(self, number: int, _: Any) -> None:
        if number in (signal.SIGINT, signal.SIGTERM):
            self.stop.set()
        if self.waiting:
            self.waiting = False
            raise _CutShortError

    def _start(self) -> None:
        journal, header = self.journal, self.input.header
        if journal is not None and journal.header is not None:
            if header not in (None, journal.header):
                raise InputError(f"the header differs from the one in the journal {journal.path}", self.input.name, 1)
            header = journal.header
        try:
            known = streams.parse_header(str(header))
            if isinstance(known, PositiveLP) != (self.command == "online-ompc"):
                raise InputError(f"this is not a header for {self.command}")
        except InputError as error:
            raise InputError(error.cause, self.input.name, 1) from None
        self.online: Any = (fastlp.OnlineOMPC if self.command == "online-ompc" else fastlp.OnlineCCFL)(
            known, **self.settings
        )
        self.online.options |= self.input.options
        if journal is not None and journal.header is None:
            journal.begin(str(header))

    def _lines(self) -> Iterator[Line]:
        while True:
            self.waiting = True
            if self.limits.expired():
                raise _CutShortError
            line = next(self.input.lines, None)
            self.waiting = False
            if line is None:
                return
            yield line

    def _decide_all(self) -> None:
        lines = self._lines()
        if self.journal is not None and self.journal.lines:
            lines = self._resume(self.journal, lines)
        for number, text in lines:
            if self.journal is not None:
                self.journal.record(number, text if isinstance(text, str) else "")
            self._answer(self._decision(number, text))

    def _resume(self, journal: Journal, lines: Iterator[Line]) -> Iterator[Line]:
        """Rebuild the state, and answer lines that are sent again as they were answered before.

        A file is read again from its start. A live sender may start again, or from any line, or go straight on.
        """
        answers = [self._decision(number, text) for number, text in journal.lines]
        recorded = [text for _, text in journal.lines]
        first = next(lines, None)
        if first is None:
            return lines
        start = 0
        if self.input.live and first[1] != recorded[0] and isinstance(first[1], str):
            start = len(recorded) - 1 - recorded[::-1].index(first[1]) if first[1] in recorded else len(recorded)
        lines = chain([first], lines)
        for at, (number, text) in zip(range(start, len(recorded)), lines, strict=False):
            if (text if isinstance(text, str) else "") != recorded[at]:
                raise InputError(
                    f"this line differs from arrival {at + 1} in the journal {journal.path}", self.input.name, number
                )
            self._answer(answers[at])
        return lines

    def _decision(self, number: int, text: str | InputError) -> dict[str, Any]:
        self.count += 1
        try:
            if isinstance(text, InputError):
                raise text
            decision: dict[str, Any] = self.online.submit(self.parse(text, self.count))
        except InputError as error:
            self.online.refused += 1
            return {"error": error.cause, "line": number}
        return decision

    def _answer(self, answer: dict[str, Any]) -> None:
        if self.shared["stream"]:
            sys.stdout.buffer.write(json_bytes(answer))
            sys.stdout.buffer.flush()
        if "error" in answer:
            error = InputError(answer["error"], self.input.name, answer["line"] if self.input.numbered else None)
            if self.shared["strict"]:
                raise error
            if not self.shared["stream"]:
                say(f"Refused: {error}", "yellow", errors=True)
