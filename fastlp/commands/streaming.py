"""The loop of the online commands: read a line, make it durable, decide, write, and only then read on."""

import signal
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from itertools import chain
from pathlib import Path

import typer

from fastlp.commands import options, process
from fastlp.commands.options import Given
from fastlp.commands.running import Run
from fastlp.core.errors import InputError
from fastlp.core.host import using_cores
from fastlp.core.log import printing_log
from fastlp.core.settings import among, options_of
from fastlp.families.location.settings import SiteRules
from fastlp.families.online.settings import deciding_options
from fastlp.io.reading import read_problem
from fastlp.io.results.stored import json_bytes
from fastlp.io.streams.journal import Journal
from fastlp.io.streams.stream_input import Line, Stream, StreamInput
from fastlp.io.streams.streams import content_of
from fastlp.io.text.source import Source
from fastlp.pipeline import run
from fastlp.pipeline.posing import as_asked, pose, pose_to_solve
from fastlp.pipeline.request import following_paper, limits_for
from fastlp.questions.question import Question
from fastlp.report.text import say


class _CutShortError(Exception):
    pass


def _place_of(content: object, recorded: list[object], served: list[int]) -> int:
    """Where in the journal a live sender takes up, judged by its first line."""
    if content == recorded[0] or (served and content == recorded[served[0]]):
        return 0
    return len(recorded) - 1 - recorded[::-1].index(content) if content in recorded else len(recorded)


class Session:
    """`deciding` holds the options on which the decisions depend, which a journal must therefore share."""

    def __init__(self, command: str, path: str, shared: Mapping[str, Given]) -> None:
        self.shared = shared
        self.common = Run(command, path, shared)
        own = deciding_options(self.common.request.family.settings)
        # A family with no settings of its own makes no random choices either.
        deciding = ["method", *own, *(["seed"] if own else []), *(["as_published"] if shared["as_published"] else [])]
        self.deciding = {name: shared[name] for name in deciding} | {"command": command}
        self.request, self.family = self.common.request, self.common.request.family
        assert self.family.streaming is not None
        self.streaming = self.family.streaming
        self.journal: Journal | None = None
        self.posed: Question | None = None
        self.stop, self.waiting, self.count = threading.Event(), False, 0

    def run(self) -> None:
        controls = self.request.controls
        with using_cores(controls.threads), printing_log(controls.verbose), ExitStack() as stack:
            if self.shared["journal"] is not None:
                self.journal = Journal(Path(self.shared["journal"]), self.deciding)
                stack.callback(self.journal.close)
            resuming = self.journal is not None and self.journal.header is not None
            changed = options.picked(self.shared, options_of(SiteRules)) or self.request.reading.recorded().keys() - {
                "format"
            }
            self.limits = limits_for(self.request.eps or 0.0, self.common.controls(stop=self.stop))
            stack.enter_context(process.handling(self._on_signal, *self._alarm(stack)))
            self.input = stack.enter_context(self._opened(verbatim=not changed, resuming=resuming))
            self._start(stack)
            stack.enter_context(process.handling(self._on_signal, *process.STOP_SIGNALS))
            try:
                self._decide_all()
                complete = True
            except _CutShortError:
                complete = False
            self.waiting = False
            outcome = self.online.outcome(self.limits, complete=complete)
            result = run.concluded(self.family, self.online.question(), self.online.method, outcome, self.limits)
            self.common.deliver(self.common.timed(result), None, as_json=self.shared["stream"])
        raise typer.Exit(result.exit_code or int(self.online.refused > 0))

    def _opened(self, *, verbatim: bool, resuming: bool) -> StreamInput:
        """Before the header has come there is no question, and so no result to give at the time limit."""
        path = str(self.common.path)
        self.waiting = path == "-" or not Path(path).is_file()
        try:
            return StreamInput(
                path,
                self._whole_stream,
                verbatim=verbatim,
                resuming=resuming,
                encoding=self.request.reading.encoding,
                while_waiting=self._give_up_if_late,
            )
        except _CutShortError:
            say("Stopped at the time limit, while waiting for the stream's header.", "yellow", errors=True)
            raise typer.Exit(4) from None
        finally:
            self.waiting = False

    def _whole_stream(self, source: Source) -> Stream:
        self.waiting = False
        instance: object = read_problem(source, self.family.needs, self.request.reading)
        instance = as_asked(instance, self.request.settings, self.request.reading)
        self.posed = pose_to_solve(self.family, instance, self.request.settings, self.request.method)
        return self.streaming.stream(self.posed)

    def _alarm(self, stack: ExitStack) -> list[signal.Signals]:
        """A time limit must also end the wait for a line that does not come."""
        if sys.platform == "win32":
            return []
        if self.limits.time_limit is None or threading.current_thread() is not threading.main_thread():
            return []
        stack.callback(signal.signal, signal.SIGALRM, signal.signal(signal.SIGALRM, signal.SIG_IGN))
        stack.callback(signal.setitimer, signal.ITIMER_REAL, 0)
        signal.setitimer(signal.ITIMER_REAL, min(max(self.limits.time_limit, 0.1), 1e8), 0.1)
        return [signal.SIGALRM]

    def _give_up_if_late(self) -> None:
        if self.limits.expired():
            raise _CutShortError

    def _on_signal(self, number: int, _: object) -> None:
        if number in process.STOP_SIGNALS:
            self.stop.set()
        if self.waiting:
            self.waiting = False
            raise _CutShortError

    def _start(self, stack: ExitStack) -> None:
        journal, header = self.journal, self.input.header
        if journal is not None and journal.header is not None:
            if header is not None and content_of(header) != content_of(journal.header):
                raise InputError(f"the header differs from the one in the journal {journal.path}", self.input.name, 1)
            header = journal.header
        try:
            opening = self.streaming.opening(str(header))
        except InputError as error:
            raise InputError(error.cause, self.input.name, 1) from None
        # A whole instance has had its rules applied on its way to a stream, so only its record of them is kept.
        question = pose(self.family, opening, among(self.family.settings, self.deciding), None)
        if self.posed is not None:
            question = replace(
                question, options=self.posed.options, notes=self.posed.notes, warnings=self.posed.warnings
            )
        method = str(self.request.method)
        run.log_opening(self.family, self.posed or question, method, self.limits)
        self.limits.paper = stack.enter_context(following_paper(self.family, question, method, self.common.controls()))
        self.online = self.streaming.start(question, method, self.limits.seed, self.limits.paper)
        if journal is not None and journal.header is None:
            journal.begin(str(header))

    def _lines(self) -> Iterator[Line]:
        while True:
            self.waiting = True
            self._give_up_if_late()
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
        A refused line changed nothing, so it may have been deleted since, or at the journal's end corrected.
        """
        answers = [self._decision(number, text) for number, text in journal.lines]
        recorded = [content_of(text) for _, text in journal.lines]
        served = [at for at, answer in enumerate(answers) if "error" not in answer]
        tail = served[-1] + 1 if served else 0
        at: int | None = None if self.input.live else 0
        for number, text in lines:
            content = content_of(text if isinstance(text, str) else "")
            at = _place_of(content, recorded, served) if at is None else at
            while at < tail and content != recorded[at] and "error" in answers[at]:
                self.online.refused -= 1
                at += 1
            if at == len(recorded) or (at >= tail and content != recorded[at]):
                self._forget(journal, at)
                return chain([(number, text)], lines)
            if content != recorded[at]:
                cause = f"this line differs from arrival {at + 1} in the journal {journal.path}"
                raise InputError(f"{cause}; a new or corrected line can only come after those", self.input.name, number)
            self._answer(answers[at])
            at += 1
        if at is not None and not self.input.live:
            if at < tail:
                cause = f"the file ends after {at:,} of the {len(recorded):,} arrivals in the journal {journal.path}"
                raise InputError(cause, self.input.name)
            self._forget(journal, at)
        return lines

    def _forget(self, journal: Journal, first: int) -> None:
        """Take back the refused lines from there to the journal's end."""
        if count := len(journal.lines) - first:
            journal.forget_from(first)
            self.count -= count
            self.online.refused -= count

    def _decision(self, number: int, text: str | InputError) -> Mapping[str, Given]:
        self.count += 1
        try:
            if isinstance(text, InputError):
                raise text
            decision: Mapping[str, Given] = self.online.submit(self.streaming.arrival(text, self.count))
        except InputError as error:
            self.online.refused += 1
            return {"error": error.cause, "line": number}
        return decision

    def _answer(self, answer: Mapping[str, Given]) -> None:
        if self.shared["stream"]:
            sys.stdout.buffer.write(json_bytes(answer))
            sys.stdout.buffer.flush()
        if "error" in answer:
            error = InputError(
                answer["error"], self.input.name, answer["line"] if self.input.replayed is None else None
            )
            if self.shared["strict"]:
                raise error
            if not self.shared["stream"]:
                say(f"Refused: {error}", "yellow", errors=True)
