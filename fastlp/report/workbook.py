"""A report as an Excel workbook. Text is written as text, so that none of it can run as a formula."""

import io
import math
from collections.abc import Sequence
from typing import Any

from fastlp.core.errors import OutputError
from fastlp.report.charts import BLUE, ORANGE
from fastlp.report.model import Report, Step
from fastlp.report.view import Sheet

_MOST_ROWS = 1_048_575
_ORDER = ("answer", "costs", "sites", "supply", "clients", "unserved", "bands", "variables", "rows")


def rendered(report: Report) -> bytes:
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"title": report.title})
        writer, step = _Writer(book), report.steps[report.featured]
        writer.summary(report, step)
        for name in sorted(step.sheets, key=_ORDER.index):
            writer.table(step.sheets[name])
        if report.curve is not None:
            writer.chart(writer.table(report.curve), report.curve)
            for sheet in _across_steps(report.steps):
                writer.table(sheet)
        if step.notes:
            writer.table(Sheet("Notes", {"notes": step.notes}))
    return file.getvalue()


def _across_steps(steps: list[Step]) -> list[Sheet]:
    """Every step's sites, one step below another; and each client's main site at each step, side by side."""
    planned = [step for step in steps if "sites" in step.sheets]
    if not planned:
        return []
    first = planned[0].sheets["sites"]
    stacked: dict[str, Sequence[object]] = {
        "step": [step.label for step in planned for _ in step.sheets["sites"].columns["site"]]
    }
    for name in first.columns:
        if all(name in step.sheets["sites"].columns for step in planned):
            stacked[name] = [cell for step in planned for cell in step.sheets["sites"].columns[name]]
    clients = list(dict.fromkeys(planned[0].sheets["clients"].columns["client"]))
    homes: dict[str, Sequence[object]] = {"client": clients}
    for step in planned:
        columns = step.sheets["clients"].columns
        shares: Any = columns.get("share", [1] * len(columns["site"]))
        rows = sorted(range(len(shares)), key=lambda row: shares[row] or 0)
        main = {columns["client"][row]: columns["site"][row] for row in rows}
        homes[step.label] = [main.get(client) for client in clients]
    return [
        first._replace(title="Sites by step", columns=stacked),
        Sheet("Clients by step", homes, own=list(homes)[1:]),
    ]


def _number_format(values: Sequence[object], unit: str | None) -> str:
    """As many decimals as the size of a column's numbers calls for."""
    numbers = [abs(value) for value in values if isinstance(value, int | float) and value]
    if unit == "%":
        return "0.0%" if min(numbers, default=1) >= 0.01 else "0.00%"
    largest = max(numbers, default=0)
    if largest >= 1e4 or all(value == int(value) for value in numbers):
        return "#,##0"
    return "#,##0.0" if largest >= 100 else "0.00" if largest >= 10 else "General" if largest < 0.01 else "0.000"


class _Writer:
    def __init__(self, book: Any) -> None:
        self._book = book

    def _format(self, **style: object) -> Any:
        return self._book.add_format({"valign": "top", **style})

    def summary(self, report: Report, step: Step) -> None:
        sheet, wrapped = self._book.add_worksheet("Summary"), self._format(text_wrap=True)
        sheet.hide_gridlines(2)
        sheet.fit_to_pages(1, 0)
        for column, width in enumerate((26, 20, 54)):
            sheet.set_column(column, column, width)
        sheet.write_string(0, 0, report.title, self._format(bold=True, font_size=16, font_color=BLUE))
        sheet.set_row(0, 26)
        row = 1

        def paragraph(text: str, style: Any) -> None:
            nonlocal row
            sheet.merge_range(row, 0, row, 2, "", style)
            sheet.write_string(row, 0, text, style)
            sheet.set_row(row, 15 * math.ceil((len(text) + 1) / 100) + 2)
            row += 1

        muted = self._format(text_wrap=True, font_color="#667085")
        paragraph(report.settings, muted)
        row += 1
        paragraph(
            f"{step.label}: {step.headline}" if step.label else step.headline, self._format(bold=True, text_wrap=True)
        )
        paragraph(step.proof, wrapped)
        if step.label:
            paragraph(
                "This is the best step of the sweep, and the one on the next sheets. Curve compares them all.", wrapped
            )
        for figure in step.figures:
            row += 1
            line = {"bottom": 1, "bottom_color": "#d0d5dd"}
            label = figure.label if figure.unit in ("", "%") else f"{figure.label} ({figure.unit})"
            sheet.write_string(row, 0, label, self._format(**line))
            sheet.write_number(
                row,
                1,
                figure.value,
                self._format(bold=True, num_format=_number_format([figure.value], figure.unit), **line),
            )
        row += 2
        paragraph(report.credit.partition(" Outlines")[0], muted)

    def table(self, table: Sheet) -> Any:
        sheet, height = self._book.add_worksheet(table.title), len(next(iter(table.columns.values())))
        if height > _MOST_ROWS:
            raise OutputError(
                f"a worksheet cannot hold the {height:,} rows of {table.title}; write a .csv file instead"
            )
        text = self._format(indent=1, text_wrap=len(table.columns) == 1)
        for column, (name, values) in enumerate(table.columns.items()):
            numeric = any(isinstance(value, int | float) for value in values)
            as_given = name in table.own or name in ("latitude", "longitude", "x", "y", "z")
            style = self._format(num_format="General" if as_given else _number_format(values, table.units.get(name)))
            heading = self._format(
                bold=True, font_color="white", bg_color=BLUE, align="right" if numeric else "left", indent=1 + numeric
            )
            sheet.write_string(0, column, table.heading(name), heading)
            for row, value in enumerate(values, 1):
                if isinstance(value, str):
                    sheet.write_string(row, column, value, text)
                elif isinstance(value, int | float) and math.isfinite(value):
                    sheet.write_number(row, column, value, style)
            longest = max(
                (len(f"{value:,.2f}" if isinstance(value, float) else str(value)) for value in values[:2000]), default=0
            )
            sheet.set_column(
                column,
                column,
                min(max(longest + 2, len(table.heading(name)) + 5), 42 if len(table.columns) > 1 else 120),
            )
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, height, len(table.columns) - 1)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0)
        return sheet

    def chart(self, sheet: Any, curve: Sheet) -> None:
        setting, objective, *_ = curve.columns
        height, chart = len(curve.columns[setting]), self._book.add_chart({"type": "line"})
        for column, colour, dashes in ((1, BLUE, "solid"), (2, ORANGE, "dash")):
            marker = {"type": "circle", "size": 6, "fill": {"color": colour}, "border": {"color": colour}}
            chart.add_series(
                {
                    "name": [curve.title, 0, column],
                    "categories": [curve.title, 1, 0, height, 0],
                    "values": [curve.title, 1, column, height, column],
                    "line": {"color": colour, "width": 2 if column == 1 else 1.25, "dash_type": dashes},
                    "marker": marker if column == 1 else {"type": "none"},
                }
            )
        chart.set_x_axis({"name": curve.heading(setting)})
        chart.set_y_axis(
            {
                "name": curve.heading(objective),
                "num_format": _number_format(curve.columns[objective], None),
                "major_gridlines": {"visible": True, "line": {"color": "#e4e7ec"}},
            }
        )
        chart.set_legend({"position": "bottom"})
        chart.set_size({"width": 720, "height": 380})
        sheet.insert_chart(height + 2, 0, chart)
