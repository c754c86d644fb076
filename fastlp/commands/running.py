"""The steps of every solving command: check the output, read, solve, write, report, exit."""

import os
import time
from collections.abc import Mapping
from typing import TYPE_CHECKING, cast

import typer

from fastlp.commands import process
from fastlp.commands.options import LIMIT, STUDY, Given, Running, picked
from fastlp.errors import FastlpError, InputError, OutputError, UsageError

if TYPE_CHECKING:
    from fastlp.result import Result, Sweep
    from fastlp.run import Controls


class Run:
    """One command's request, its shared options, and its clock."""

    def __init__(self, command: str, path: str | None, given: Mapping[str, Given]) -> None:
        from fastlp.io.options import DATA_FILES
        from fastlp.io.text import atomic
        from fastlp.report import files
        from fastlp.run import Request
        from fastlp.sweeping import swept_setting

        self.path, self.started, self.read_seconds = path, process.take_start(), 0.0
        self.running, self.request = (
            Running.among(given),
            Request.of(command, _with_plan({**given, **picked(given, LIMIT)})),
        )
        self.prove, self.is_sweep = bool(given.get("prove")), swept_setting(self.request) is not None
        self.start, self.study = given.get("start"), picked(given, STUDY)
        inputs = [path, *(given.get(name) for name in (*DATA_FILES, "journal", "assign"))]
        for output in self.running.output:
            files.require_possible(output, sweep=self.is_sweep)
            atomic.require_writable(output, inputs)
        if (trace := given.get("trace")) is not None:
            atomic.require_writable(trace, [*inputs, given.get("round_from")])
            if os.path.abspath(trace) in map(os.path.abspath, [*self.running.output, *["-"] * self.running.json]):
                raise UsageError("the trace and the result cannot be written to the same place")

    def controls(self) -> "Controls":
        limit = self.running.time_limit
        left = None if limit is None else max(limit - (time.perf_counter() - self.started), 0.0)
        threads, seed = self.running.threads, self.running.seed
        usual = {"time_limit": left, "threads": threads, "seed": seed, "prove": self.prove, "start": self.start}
        return cast("Controls", usual | self.study)

    def read(self) -> object:
        """The instance, or None for a family that reads none."""
        from fastlp import run

        if self.path is None:
            return None
        started = time.perf_counter()
        instance = run.read(self.request, self.path, self.running.threads)
        self.read_seconds = time.perf_counter() - started
        return instance

    def solve(self, instance: object, watching: "Controls") -> "Result | Sweep":
        from fastlp import sweeping
        from fastlp.result import Sweep

        try:
            found = sweeping.solve(self.request, instance, **self.controls() | watching)
        except InputError as error:
            raise InputError(error.cause, error.file or self.path, error.line) from None
        return found if isinstance(found, Sweep) else self.timed(found)

    def timed(self, result: "Result") -> "Result":
        result.seconds |= {"read": self.read_seconds, "total": time.perf_counter() - self.started}
        return result

    def to_the_end(self) -> None:
        """Read, solve with a live bar, deliver, and exit."""
        from fastlp.report.progress import gap_bar

        instance = self.read()
        self._require_fit_for_output(instance)
        with process.stop_on_interrupt() as stop:
            with gap_bar(self.request.eps or 0.0, wanted=not self.running.quiet) as progress:
                result = self.solve(instance, {"progress": progress, "stop": stop})
            self.deliver(result, instance)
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
        if as_json or self.running.json or "-" in self.running.output:
            files.write_result(result, "-", lambda: view)
        elif not self.running.quiet:
            from fastlp.report.summary import print_summary

            print_summary(result, view)
        if failures:
            raise failures[0] if len(failures) == 1 else OutputError("; ".join(map(str, failures)))


def _with_plan(given: dict[str, Given]) -> dict[str, Given]:
    """A plan that is given in files is read here, so that a result records the plan itself."""
    if not (given.get("open") or given.get("assign")):
        return given
    from fastlp.io.plan_files import assignments_in, listed_sites

    assign = given.get("assign") and assignments_in(given["assign"], given.get("decimal"))
    return given | {"open": listed_sites(given.get("open") or ()) or None, "assign": assign}


def solve_file(command: str, path: str, shared: Mapping[str, Given], **own: Given) -> None:
    Run(command, path, {**shared, **own}).to_the_end()
