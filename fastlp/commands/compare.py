"""compare."""

from typing import Annotated

import typer


def compare(
    before: Annotated[str, typer.Argument(metavar="A.json", help="The result to compare with.", show_default=False)],
    after: Annotated[str, typer.Argument(metavar="B.json", help="The other result.", show_default=False)],
    output: Annotated[
        str | None, typer.Option("-o", "--output", metavar="FILE", help="Write it all as .json, or the moves as .csv.")
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Print the comparison as JSON.")] = False,
) -> None:
    """Show what changes from one plan to another.

    \b
    Example:
      fastlp evaluate examples/towns.csv --open Alderford,Ivybank -o today.json
      fastlp ufl examples/towns.csv -o best.json
      fastlp compare today.json best.json

    FILE#NAME takes one scenario, or one step of a sweep, out of a file.
    """
    import fastlp
    from fastlp.core.errors import require_choice
    from fastlp.io.results.stored import file_and_step, json_bytes
    from fastlp.io.tables.csv_writer import csv_report
    from fastlp.io.text import atomic
    from fastlp.io.text.source import plain_suffix

    found = fastlp.compare(before, after)
    if output is not None:
        require_choice("the output's suffix", plain_suffix(output), (".json", ".csv"))
        atomic.require_writable(output, [file_and_step(path)[0] for path in (before, after)])
        as_table = plain_suffix(output) == ".csv"
        atomic.write(
            output,
            csv_report([("client", "before", "after"), *found.rows()]) if as_table else [json_bytes(found.to_dict())],
        )
    atomic.write("-", [json_bytes(found.to_dict()) if json else f"{found!r}\n"])
