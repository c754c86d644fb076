"""The steps of every solving command: check the output, read, solve, write, report, exit."""

import time
from collections.abc import Mapping
from typing import TYPE_CHECKING

import typer

from fastlp.commands import process
from fastlp.commands.options import Given, Running
from fastlp.errors import InputError, OutputError

if TYPE_CHECKING:
    from fastlp.result import Result
    from fastlp.run import Controls


class Run:
    """One command's request, its shared options, and its clock."""

    def __init__(self, command: str, path: str | None, given: Mapping[str, Given]) -> None:
        from fastlp.io.options import DATA_FILES
        from fastlp.io.text import atomic
        from fastlp.report import files
        from fastlp.run import Request

        self.path, self.started, self.read_seconds = path, process.take_start(), 0.0
        self.running, self.request = Running.among(given), Request.of(command, given)
        self.prove = bool(given.get("prove"))
        if self.running.output is not None:
            files.result_suffix(self.running.output)
            atomic.require_writable(
                self.running.output, [path, *(given.get(name) for name in (*DATA_FILES, "journal"))]
            )

    def controls(self) -> "Controls":
        limit = self.running.time_limit
        left = None if limit is None else max(limit - (time.perf_counter() - self.started), 0.0)
        return {"time_limit": left, "threads": self.running.threads, "seed": self.running.seed, "prove": self.prove}

    def read(self) -> object:
        """The instance, or None for a family that reads none."""
        from fastlp import run

        if self.path is None:
            return None
        started = time.perf_counter()
        instance = run.read(self.request, self.path, self.running.threads)
        self.read_seconds = time.perf_counter() - started
        return instance

    def solve(self, instance: object, watching: "Controls") -> "Result":
        from fastlp import run

        try:
            return self.timed(run.solve(self.request, instance, **self.controls() | watching))
        except InputError as error:
            raise InputError(error.cause, error.file or self.path, error.line) from None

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

        if self.running.output is not None and files.result_suffix(self.running.output) == ".geojson":
            family = self.request.family
            family.view.features(Result(problem=family.name, method="", status=Status.STOPPED), instance)

    def deliver(self, result: "Result", instance: object, *, as_json: bool = False) -> None:
        """Write the result and print it. If the file cannot be written, it is still printed."""
        from fastlp.report import files

        view, output, failure = self.request.family.view, self.running.output, None
        try:
            if output is not None and output != "-":
                files.write_result(result, output, lambda: view, instance)
        except OutputError as error:
            failure = error
        if as_json or self.running.json or output == "-":
            files.write_result(result, "-", lambda: view)
        elif not self.running.quiet:
            from fastlp.report.summary import print_summary

            print_summary(result, view)
        if failure is not None:
            raise failure


def solve_file(command: str, path: str, shared: Mapping[str, Given], **own: Given) -> None:
    Run(command, path, {**shared, **own}).to_the_end()
