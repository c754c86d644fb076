"""The steps of every solving command: check the output, read, solve, write, report, exit."""

import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import typer

from fastlp.commands import options, process
from fastlp.errors import InputError, OutputError
from fastlp.limits import using_cores

if TYPE_CHECKING:
    from fastlp.result import Result


class Run:
    """One command's shared options, and its clock."""

    def __init__(self, instance: str | None, shared: dict[str, Any]) -> None:
        from fastlp.io import atomic, results
        from fastlp.io.options import DATA_FILES

        self.instance, self.shared, self.started = instance, shared, process.take_start()
        self.output: str | None = shared["output"]
        self.read_seconds = 0.0
        self.inputs = [instance, *(shared.get(name) for name in (*DATA_FILES, "journal"))]
        if self.output is not None:
            results.result_suffix(self.output)
            atomic.require_writable(self.output, self.inputs)

    def read_options(self) -> dict[str, Any]:
        return options.picked(self.shared, options.READING, options.LP_INPUT, options.TABLES)

    def read(self, command: str) -> Any:
        from fastlp.api.files import read
        from fastlp.io import results

        started = time.perf_counter()
        with using_cores(self.shared["threads"]):
            problem = read(str(self.instance), command, **self.read_options())
        self.read_seconds = time.perf_counter() - started
        if self.output is not None and results.result_suffix(self.output) == ".geojson":
            results.require_mappable(problem)
        return problem

    def controls(self) -> dict[str, Any]:
        limit = self.shared["time_limit"]
        left = None if limit is None else max(limit - (time.perf_counter() - self.started), 0.0)
        return {"time_limit": left, "threads": self.shared["threads"], "seed": self.shared["seed"]}

    def solve(self, solver: Callable[..., "Result"], problem: Any, **keywords: Any) -> None:
        from fastlp.report.progress import gap_bar

        with process.stop_on_interrupt() as stop:
            try:
                with gap_bar(keywords.get("eps") or 0.0, wanted=not self.shared["quiet"]) as progress:
                    rules = options.picked(self.shared, options.SITE_RULES)
                    result = solver(problem, **keywords, **rules, **self.controls(), progress=progress, stop=stop)
            except InputError as error:
                raise InputError(error.cause, error.file or self.instance, error.line) from None
            self.deliver(result, problem)
        raise typer.Exit(result.exit_code)

    def deliver(self, result: "Result", problem: Any, *, as_json: bool = False) -> None:
        """Write the result and print it. If the file cannot be written, it is still printed."""
        from fastlp.io import results

        result.seconds |= {"read": self.read_seconds, "total": time.perf_counter() - self.started}
        failure = None
        try:
            if self.output not in (None, "-"):
                results.write_result(result, str(self.output), problem)
        except OutputError as error:
            failure = error
        if as_json or self.shared["json"] or self.output == "-":
            results.write_result(result, "-")
        elif not self.shared["quiet"]:
            from fastlp.report.summary import print_summary

            print_summary(result)
        if failure is not None:
            raise failure


def solve_file(command: str, instance: str, shared: dict[str, Any], **keywords: Any) -> None:
    """Run the Python function that has the command's name."""
    import fastlp

    run = Run(instance, shared)
    solver = getattr(fastlp, command.replace("-", "_"))
    run.solve(solver, run.read(command), **keywords)
