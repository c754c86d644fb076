"""The JSON Schemas of instances and results. Run as a module, it writes them to a folder."""

import json
import sys
from pathlib import Path
from typing import Any

import msgspec

from fastlp import families
from fastlp.io.documents.schema import DOCUMENTS, REMARKS
from fastlp.io.options import READ_OPTIONS
from fastlp.result import Result

Schema = dict[str, Any]
_DIALECT: Schema = {"$schema": "https://json-schema.org/draft/2020-12/schema"}


def json_schemas() -> dict[str, Schema]:
    return {name: _instance_schema(shape) for name, shape in DOCUMENTS.items()} | {"result": _result_schema()}


def _instance_schema(shape: type) -> Schema:
    schema = _DIALECT | msgspec.json.schema(shape)
    schema["$defs"][shape.__name__]["properties"] |= {key: {"type": "string"} for key in REMARKS}
    for definition in schema["$defs"].values():
        definition["additionalProperties"] = False
    return schema


def _result_schema() -> Schema:
    """A result's `problem` settles the shapes of its question, its solution, its certificate and its details."""
    records = [families.family(name) for name in families.names()]
    shapes = [
        shape for family in records for shape in (family.settings, family.solution, family.certificate, family.details)
    ]
    (whole, *parts), definitions = msgspec.json.schema_components([Result, *shapes])
    cases = []
    for at, family in enumerate(records):
        options, solution, certificate, details = parts[4 * at : 4 * at + 4]
        known = {"propertyNames": {"enum": [*family.setting_names, *READ_OPTIONS]}}
        then = {"options": options | known, "solution": solution, "certificate": certificate, "details": details}
        cases.append({"if": {"properties": {"problem": {"const": family.name}}}, "then": {"properties": then}})
    return _DIALECT | whole | {"allOf": cases, "$defs": definitions}


if __name__ == "__main__":
    for _name, _schema in json_schemas().items():
        Path(sys.argv[1], f"{_name}.json").write_text(json.dumps(_schema, indent=1) + "\n")
