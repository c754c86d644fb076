"""A report as an Excel workbook. Text is written as text, so that none of it can run as a formula."""

import io
import math
from collections.abc import Sequence
from functools import cache
from typing import Any

from fastlp.core.errors import OutputError
from fastlp.report.charts import BLUE
from fastlp.report.maps import PALETTE
from fastlp.report.model import Report, Step
from fastlp.report.sheets import GAP, SHARE, Figure, Sheet

_MOST_ROWS = 1_048_575
_MOST_BARS = 60
# The Summary sheet's width, in characters.
_LINE = 100
_RULED = {"bottom": 1, "bottom_color": "#d0d5dd"}


def rendered(report: Report) -> bytes:
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"title": report.title})
        writer = _Writer(book)
        step = report.steps[report.featured]
        summary, free_row = writer.summary(report, step)
        for sheet in (*([step.costs] if step.costs else ()), *step.sheets.values()):
            writer.table(sheet)
        if (comparison := report.comparison) is not None:
            writer.table(comparison.curve)
            for sheet in _across_steps(report.steps):
                writer.table(sheet)
        if (chart := writer.chart(report, step)) is not None:
            summary.insert_chart(free_row, 0, chart)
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
        homes[step.label + " " * (step.label == "client")] = [main.get(client) for client in clients]
    return [
        first._replace(title="Sites by step", columns=stacked),
        Sheet("Clients by step", homes, own=list(homes)[1:]),
    ]


def _number_format(value: float, unit: str, digits: int) -> str:
    """Each cell has its own digits. A share gets as many as it takes not to be rounded up to the next tenth."""
    if unit == SHARE:
        above = math.floor(1000 * value + 1e-6) + 1
        return f"0.{'0' * next((count for count in range(1, 8) if round(1000 * value, count - 1) < above), 8)}%"
    if unit == GAP:
        return "0%" if not value else f"0.{'0' * min(max(-math.floor(math.log10(value)), 1), 12)}%"
    if 0 < abs(value) < 1e-5:
        return "0.0##E+00"
    shown = f"{value:.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}" if value else ""
    decimals = len(shown.partition(".")[2].rstrip("0"))
    return f"#,##0{'.' * bool(decimals)}{'0' * decimals}"


class _Writer:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._format = cache(lambda **style: book.add_format({"valign": "top", **style}))

    def summary(self, report: Report, step: Step) -> tuple[Any, int]:
        """The sheet, and its first free row."""
        sheet = self._book.add_worksheet("Summary")
        sheet.hide_gridlines(2)
        sheet.fit_to_pages(1, 0)
        for column, width in enumerate((34, 20, 46)):
            sheet.set_column(column, column, width)
        row = 0

        def paragraph(text: str, size: int = 11, **style: object) -> None:
            nonlocal row
            look = self._format(text_wrap=True, font_size=size, **style)
            sheet.merge_range(row, 0, row, 2, "", look)
            sheet.write_string(row, 0, text, look)
            sheet.set_row(row, 1.4 * size * math.ceil((len(text) + 1) * size / (10 * _LINE)) + 2)
            row += 1

        def part(heading: str, lines: Sequence[str] = (), figures: Sequence[Figure] = ()) -> None:
            nonlocal row
            row += bool(lines or figures)
            if heading and (lines or figures):
                paragraph(heading, bold=True, font_color=BLUE)
            for figure in figures:
                digits = _number_format(figure.value, figure.unit, 4 if figure.rough else 7)
                sheet.write_string(row, 0, figure.label, self._format(**_RULED))
                sheet.write_number(row, 1, figure.value, self._format(bold=True, num_format=digits, **_RULED))
                sheet.write_string(row, 2, figure.named_unit, self._format(indent=1, **_RULED))
                row += 1
            for line in lines:
                paragraph(line)

        paragraph(report.title, 16, bold=True, font_color=BLUE)
        paragraph(report.question, font_color="#475060")
        row += 1
        paragraph(f"{step.label}: {step.decision}" if step.label else step.decision, 13, bold=True)
        part("", figures=step.figures)
        if step.costs is not None:
            terms: Any = step.costs.columns
            part(
                "What it costs",
                figures=[
                    Figure(*pair, step.costs.units["cost"]) for pair in zip(terms["term"], terms["cost"], strict=True)
                ],
            )
        part("What comes of it", step.findings)
        part("How sure this is", [step.assurance])
        part("What shaped it", step.rules)
        if (comparison := report.comparison) is not None:
            where = f"The next sheets are for {step.label}. The sheet {comparison.curve.title} compares them all."
            part(comparison.table.title, [*comparison.remarks, where])
        part("", [report.credit])
        return sheet, row + 1

    def table(self, table: Sheet) -> None:
        sheet = self._book.add_worksheet(table.title)
        if table.height > _MOST_ROWS:
            cause = f"a worksheet cannot hold the {table.height:,} rows of {table.title}"
            raise OutputError(f"{cause}; write a .csv file instead")
        for column, (name, values) in enumerate(table.columns.items()):
            is_numeric = any(isinstance(value, int | float) for value in values)
            side = "right" if is_numeric else "left"
            heading = self._format(bold=True, font_color="white", bg_color=BLUE, align=side, indent=1 + is_numeric)
            text = self._format(indent=1, align=side, text_wrap=len(table.columns) == 1)
            sheet.write_string(0, column, table.heading(name), heading)
            for row, value in enumerate(values, 1):
                if isinstance(value, int | float) and math.isfinite(value):
                    digits = (
                        "General"
                        if table.is_as_given(name)
                        else _number_format(value, table.units.get(name, ""), table.digits)
                    )
                    sheet.write_number(row, column, value, self._format(num_format=digits))
                elif not isinstance(value, float) and (shown := table.shown(name, value)):
                    sheet.write_string(row, column, shown, text)
            longest = max((len(table.shown(name, value)) for value in values[:2000]), default=0)
            widest = 42 if len(table.columns) > 1 else 120
            sheet.set_column(column, column, min(max(longest + 4, len(table.heading(name)) + 5), widest))
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, table.height, len(table.columns) - 1)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0)

    def chart(self, report: Report, step: Step) -> Any:
        """Of a sweep, the curve. Otherwise bars: for the scenarios, the costs, the sites or the variables."""
        if report.comparison is not None:
            curve = report.comparison.curve
            if "scenario" in curve.columns:
                terms = [name for name in curve.columns if name.endswith("_cost")]
                return self._chart(curve, terms or ["cost"], {"type": "bar", "subtype": "stacked"})
            return self._chart(curve, list(curve.columns)[1:2], {"type": "line"})
        for sheet in filter(None, (step.costs, step.sheets.get("sites"), step.sheets.get("variables"))):
            shown = [name for name in ("load", "value", "cost", "weight") if name in sheet.columns][:1]
            if shown and 0 < sheet.height <= _MOST_BARS:
                return self._chart(sheet, shown, {"type": "bar"})
        return None

    def _chart(self, sheet: Sheet, shown: Sequence[str], kind: dict[str, str]) -> Any:
        chart = self._book.add_chart(kind)
        names = list(sheet.columns)
        is_line = kind["type"] == "line"
        for name, colour in zip(shown, PALETTE, strict=False):
            column = names.index(name)
            paint = {"fill": {"color": colour}, "border": {"color": colour}}
            look = {"line": {"color": colour}, "marker": {"type": "circle", "size": 6, **paint}} if is_line else paint
            cells = {
                "categories": [sheet.title, 1, 0, sheet.height, 0],
                "values": [sheet.title, 1, column, sheet.height, column],
            }
            chart.add_series({"name": [sheet.title, 0, column], **cells, **look, "gap": 40})
        grid = {"major_gridlines": {"visible": True, "line": {"color": "#e4e7ec"}}}
        if is_line:
            chart.set_x_axis({"name": "Most sites" if names[0] == "k" else [sheet.title, 0, 0]})
            chart.set_y_axis(grid)
        else:
            chart.set_x_axis(grid)
            chart.set_y_axis({"reverse": True})
        # A title that is taken from a cell cannot be read as a formula.
        chart.set_title(
            {"name": [sheet.title, 0, names.index(shown[0])], "name_font": {"size": 12}}
            if len(shown) == 1
            else {"none": True}
        )
        chart.set_legend({"none": len(shown) == 1, "position": "bottom"})
        chart.set_size({"width": 700, "height": 340 if is_line else max(220, 90 + 22 * sheet.height)})
        return chart
