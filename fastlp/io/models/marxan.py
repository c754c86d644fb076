"""A Marxan folder: planning units, features with their targets, and the amount of each feature in each unit."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.core.errors import DoubtError, InputError, option
from fastlp.core.names import Names, made_distinct
from fastlp.io.options import ReadOptions
from fastlp.io.tables.sources import table_held
from fastlp.io.tables.table import Table
from fastlp.io.text.numbers import plain_number
from fastlp.io.text.source import load
from fastlp.problems.sparse import selector, stacked
from fastlp.problems.tabled import TableLP
from fastlp.reformulate.assemble import assemble

_USUAL = {
    "INPUTDIR": "",
    "PUNAME": "pu.dat",
    "SPECNAME": "spec.dat",
    "PUVSPRNAME": "puvspr.dat",
    "BOUNDNAME": "",
    "BLM": "0",
}
_LOCKED_IN, _LOCKED_OUT = 2, 3
# Targets of kinds that are not linear in the units.
_BEYOND = ("target2", "sepnum", "targetocc", "ptarget1d", "ptarget2d")


class _File:
    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.table: Table = table_held(path, "marxan", options.decimal, encoding=options.encoding).below(0)
        self.places = {title.casefold(): at for at, title in enumerate(self.table.names)}

    def _place(self, title: str) -> int:
        if title not in self.places:
            raise self.table.error(f"there is no column '{title}'")
        return self.places[title]

    def texts(self, title: str) -> list[str]:
        return self.table.texts(self._place(title), title)

    def numbers(self, title: str, default: float | None = None) -> Floats:
        if title not in self.places and default is not None:
            return np.full(len(self.table), default)
        return self.table.numbers(self._place(title), title, absent=default)

    def ids(self, noun: str) -> Names:
        try:
            return Names.of(self.texts("id"), noun)
        except InputError as error:
            raise self.table.blame(error.cause, None) from None

    def among(self, title: str, names: Names, noun: str) -> Ints:
        texts, codes = self.table.coded(self._place(title), title)
        for code, text in enumerate(texts):
            if text not in names.positions:
                raise self.table.error(f"there is no {noun} '{text}'", int(np.argmax(codes == code)))
        return names.find(texts, noun)[codes]


def _settings(folder: Path, options: ReadOptions) -> dict[str, str]:
    if not (folder / "input.dat").is_file():
        return _USUAL | {"INPUTDIR": "" if (folder / "pu.dat").is_file() else "input"}
    text = load(folder / "input.dat", options.encoding).text
    settings = _USUAL | dict(re.findall(r"^([A-Z]+)[ \t]+(\S.*?)\s*$", text, re.MULTILINE))
    if plain_number(settings["BLM"]) != 0 and settings["BOUNDNAME"] and "boundary" not in options.ignored:
        cause = f"BLM is {settings['BLM']}, and a boundary cost is not linear"
        cause += f"; give {option('ignore', 'boundary')} to do without"
        raise DoubtError(cause, str(folder / "input.dat"), None, [{"ignore": "boundary"}])
    return settings


def read(folder: Path, options: ReadOptions) -> TableLP:
    """The cheapest units that meet every target. A unit is chosen whole or not at all, as in Marxan."""
    settings = _settings(folder, options)
    inputs = folder / settings["INPUTDIR"].replace("\\", "/")
    units, features, held = (_File(inputs / settings[key], options) for key in ("PUNAME", "SPECNAME", "PUVSPRNAME"))
    for title in _BEYOND:
        if title not in options.ignored and features.numbers(title, 0.0).any():
            raise features.table.error(
                f"'{title}' sets a target that is not linear; {option('ignore', title)} sets it aside"
            )
    unit_ids, feature_ids = units.ids("planning unit"), features.ids("feature")
    places = (held.among("species", feature_ids, "feature"), held.among("pu", unit_ids, "planning unit"))
    matrix = assemble(*places, held.numbers("amount"), (len(feature_ids), len(unit_ids)))
    if not features.places.keys() & {"target", "amount", "prop"}:
        raise features.table.error("there is no column 'target' or 'prop'")
    shares = features.numbers("prop", 0.0)
    totals = np.bincount(matrix.entry_rows(), matrix.entry_values(), matrix.height)
    targets = np.where(
        shares > 0, shares * totals, features.numbers("amount" if "amount" in features.places else "target", 0.0)
    )
    status = np.zeros(len(unit_ids)) if "status" in options.ignored else units.numbers("status", 0.0)
    for row in np.flatnonzero(~np.isin(status, range(4)))[:1].tolist():
        raise units.table.error(f"the status must be 0, 1, 2 or 3, not {status[row]:g}", row)
    locked = np.flatnonzero(status == _LOCKED_IN)
    names = features.table.texts(features.places["name"]) if "name" in features.places else list(feature_ids)
    rows = [
        *(name or number for name, number in zip(names, feature_ids, strict=True)),
        *(f"{unit} is locked in" for unit in unit_ids.take(locked)),
    ]
    lp = TableLP(
        matrix=stacked([matrix, selector(locked, matrix.width)]),
        demand=np.append(targets, np.ones(len(locked))),
        capacity=np.full(len(rows), np.inf),
        cost=units.numbers("cost", None if "cost" in units.places else 1.0),
        upper=(status != _LOCKED_OUT) * 1.0,
        goal="min",
        rows=Names.of(made_distinct(rows)),
        columns=unit_ids,
        read_as=f"a Marxan folder: {len(unit_ids):,} planning units and {len(feature_ids):,} features"
        "; every target must be met; no boundary cost",
        titles=("boundary", *_BEYOND),
    )
    return replace(lp, integer=np.ones(len(unit_ids), dtype=bool))
