"""The problem in a table of any kind: a model, or a location problem."""

from fastlp.core.errors import DoubtError
from fastlp.io.options import MODEL_LAYOUTS, ReadOptions
from fastlp.io.tables.sources import table_in
from fastlp.io.tables.table import Table
from fastlp.io.text.source import Source
from fastlp.problems.location import Location
from fastlp.problems.lp import PositiveLP


def read(source: Source, options: ReadOptions, want: str | None) -> Location | PositiveLP:
    try:
        table = table_in(source, options.decimal, options.sheet)
    except DoubtError as doubt:
        from fastlp.io.location import study

        sheets = [str(choice["sheet"]) for choice in doubt.choices if "sheet" in choice]
        if want not in ("location", "cover", None) or (location := study.read(source, sheets, options)) is None:
            raise
        return location
    return from_table(table, options, want)


def from_table(table: Table, options: ReadOptions, want: str | None) -> Location | PositiveLP:
    if want != "location" or options.layout in MODEL_LAYOUTS:
        from fastlp.io.models.tables import model_in

        if (model := model_in(table, options, want)) is not None:
            return model
    from fastlp.io.location import layouts

    return layouts.from_table(table, options)
