"""The steps of every solving command: check the output, read, solve, write, report, exit."""

import os
import time
from collections.abc import Mapping
from contextlib import ExitStack, nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING

import typer

from fastlp.commands import process
from fastlp.commands.options import Given, Output, with_values
from fastlp.core.controls import Controls
from fastlp.core.errors import FastlpError, InputError, OutputError, UsageError, option
from fastlp.core.settings import among

if TYPE_CHECKING:
    from fastlp.result import Result, Sweep


class Run:
    """One command's request, its shared options, and its clock."""

    def __init__(self, command: str, path: str | None, given: Mapping[str, Given]) -> None:
        from fastlp.pipeline.request import Request
        from fastlp.pipeline.sweeps import swept_setting

        self.path = path
        self.started = process.take_start()
        self.read_seconds = 0.0
        self.running = among(Output, given)
        self.request = Request.of(command, with_values(given))
        self.scenarios: dict[str, Request] = {}
        if given.get("scenarios") is not None:
            from fastlp.pipeline.scenarios import requests_in

            self.scenarios = requests_in(given["scenarios"], self.request)
        self.is_sweep = swept_setting(self.request) is not None or bool(self.scenarios)
        self._instances: list[object] = []
        self._require_distinct_files(given)

    def _require_distinct_files(self, given: Mapping[str, Given]) -> None:
        """No file that an option reads or keeps is overwritten by another."""
        from fastlp.io.text import atomic
        from fastlp.report import files

        inputs = [self.path, *files_read(given)]
        inputs += [name for request in self.scenarios.values() for name in files_read(request.reading.given())]
        kept = {name: given[name] for name in ("journal", "checkpoint", "trace") if given.get(name) is not None}
        for output in self.running.output:
            files.require_possible(output, sweep=self.is_sweep)
            atomic.require_writable(output, inputs)
        written = {os.path.realpath(path): "output" for path in (*self.running.output, *["-"] * self.running.json)}
        for name, path in kept.items():
            if (other := written.setdefault(os.path.realpath(path), name)) != name:
                raise UsageError(f"{option(name)} and {option(other)} cannot be written to the same place, {path}")
            atomic.require_no_input(path, inputs)
        if "trace" in kept:
            atomic.require_writable(kept["trace"])

    def controls(self, **watching: Given) -> Controls:
        """The time limit counts from the start of the process."""
        limit = self.request.controls.time_limit
        left = None if limit is None else max(limit - (time.perf_counter() - self.started), 0.0)
        return replace(self.request.controls, time_limit=left, **watching)

    def read(self) -> object:
        """The instance, or None for a family that reads none."""
        from fastlp.pipeline import run

        if self.path is None:
            return None
        started = time.perf_counter()
        if self.scenarios:
            from fastlp.pipeline.scenarios import instances_for

            self._instances = instances_for(self.scenarios, lambda request: run.read(request, str(self.path)))
        instance = self._instances[0] if self.scenarios else run.read(self.request, self.path)
        self.read_seconds = time.perf_counter() - started
        return instance

    def solve(self, instance: object, **watching: Given) -> "Result | Sweep":
        from fastlp.pipeline import sweeps
        from fastlp.result import Sweep

        try:
            controls = self.controls(**watching)
            if self.scenarios:
                from fastlp.pipeline import posing, scenarios

                units = self.request.reading.units or posing.typed_unit(vars(self.request.settings))
                return scenarios.solve(self.scenarios, self._instances, controls, units)
            found = sweeps.solve(replace(self.request, controls=controls), instance)
        except InputError as error:
            raise error.within(self.path) from None
        return found if isinstance(found, Sweep) else self.timed(found)

    def timed(self, result: "Result") -> "Result":
        result.seconds |= {"read": self.read_seconds, "total": time.perf_counter() - self.started}
        return result

    def to_the_end(self) -> None:
        """Read, solve with a live bar, deliver, and exit."""
        from fastlp.io.text.atomic import keeping_superseded
        from fastlp.pipeline.posing import as_recorded
        from fastlp.report import progress

        is_silent = self.running.quiet or self.request.controls.verbose
        with ExitStack() as stack:
            with nullcontext() if is_silent else progress.shown(self.request.eps or 0.0) as note:
                instance = self.read()
                self._require_fit_for_output(instance)
                stop = stack.enter_context(process.stop_on_interrupt())
                stack.enter_context(keeping_superseded())
                result = self.solve(instance, progress=note, stop=stop)
            steps = result if isinstance(result, list) else [result]
            used = [
                as_recorded(one, step.options) for one, step in zip(self._instances or [instance], steps, strict=False)
            ]
            self.deliver(result, used if self.scenarios else used[0])
        raise typer.Exit(result.exit_code)

    def _require_fit_for_output(self, instance: object) -> None:
        """A map of nothing shows, before a long solve, whether there could be a map."""
        from fastlp.report import files
        from fastlp.result import Result, Status

        if ".geojson" in map(files.result_suffix, self.running.output):
            family = self.request.family
            family.view.features(Result(problem=family.name, method="", status=Status.STOPPED), instance)

    def deliver(self, result: "Result | Sweep", instance: object, *, as_json: bool = False) -> None:
        """Write the result and print it. A file that cannot be written stops neither the others nor the printing."""
        from fastlp.report import files

        view, failures = self.request.family.view, []
        for output in self.running.output:
            try:
                if output != "-":
                    files.write_result(result, output, lambda: view, instance)
            except FastlpError as error:
                failures.append(error)
        try:
            if as_json or self.running.json or "-" in self.running.output:
                files.write_result(result, "-", lambda: view)
            elif not self.running.quiet:
                from fastlp.report.summary import print_summary

                print_summary(result, view, instance)
        finally:
            # A reader that closes the pipe early must not hide a write that failed.
            if failures:
                raise failures[0] if len(failures) == 1 else OutputError("; ".join(map(str, failures)))


def files_read(given: Mapping[str, Given]) -> list[str]:
    """The files that these options bring. An open site may be given by its id, or in a file."""
    from fastlp.io.options import DATA_FILES
    from fastlp.io.results.stored import file_and_step

    named = [given.get(name) for name in (*DATA_FILES, "assign", "start", "round_from", "scenarios")]
    files = [os.fspath(file_and_step(name)[0]) for name in (*filter(None, named), *(given.get("open") or ()))]
    return [name for name in files if name in named or os.path.isfile(name)]
