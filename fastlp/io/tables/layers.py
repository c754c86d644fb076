"""A layer of a GeoPackage, or a shapefile, through pyogrio."""

import os
import warnings

from fastlp.core.errors import DoubtError, missing_extra, option, suggestion
from fastlp.core.names import listing
from fastlp.io.tables.cells import ValueCells
from fastlp.io.tables.systems import system_named
from fastlp.io.tables.table import Table
from fastlp.io.text.source import Source


def read_layer(source: Source, wanted: str | None, chosen_by: str) -> Table:
    """`chosen_by` is the option that names the layer. A shapefile needs the files that lie beside it."""
    try:
        import pyogrio
    except ImportError:
        raise missing_extra("geo", f"{source.name}: reading a GeoPackage or a shapefile") from None
    is_file = os.path.isfile(source.name) and os.path.getsize(source.name) == len(source.data)
    held = os.path.abspath(source.name) if is_file else source.data
    try:
        with warnings.catch_warnings():
            # It warns of measures that it drops, and only x and y are used.
            warnings.simplefilter("ignore")
            layer = _chosen(source, [str(name) for name, _ in pyogrio.list_layers(held)], wanted, chosen_by)
            described, _, shapes, fields = pyogrio.raw.read(held, layer=layer, datetime_as_string=True)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise source.error(f"the file is damaged, or a part of it is missing ({error})") from None
    header = [*described["fields"], *(["geometry"] if shapes is not None else [])]
    columns = [ValueCells(values) for values in (*fields, *([] if shapes is None else [shapes]))]
    if not columns or not len(columns[0]):
        raise source.error(f"the layer '{layer}' is empty")
    system = described["crs"] and system_named(described["crs"])
    return Table(
        columns=columns,
        blame=lambda cause, row: source.error(cause if row is None else f"feature {row + 1}: {cause}"),
        rows=range(len(columns[0])),
        header=header,
        geometry=None if shapes is None else len(fields),
        system=system or None,
    )


def _chosen(source: Source, layers: list[str], wanted: str | None, chosen_by: str) -> str:
    if wanted is not None and wanted not in layers:
        raise source.error(f"there is no layer '{wanted}'{suggestion(wanted, layers)} (layers: {listing(layers, 12)})")
    if not layers:
        raise source.error("there are no layers")
    if wanted is None and len(layers) > 1:
        cause = f"the layers {listing(layers, 12)} each hold a table; choose with {option(chosen_by, layers[0])}"
        raise DoubtError(cause, source.name, None, [{chosen_by: name} for name in layers])
    return wanted or layers[0]
