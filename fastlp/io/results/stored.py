"""Whole results, as JSON or YAML that can be read back."""

import math
import os
import re
from collections.abc import Iterator
from typing import Annotated

import msgspec
import numpy as np

from fastlp.core.errors import InputError
from fastlp.core.names import listing
from fastlp.io.results.migration import migrated
from fastlp.io.text.source import FilePath, Source, load
from fastlp.limits import StopReason
from fastlp.result import FORMAT, Result, Scenarios, Sweep


def _plain_number(value: object) -> object:
    if isinstance(value, np.generic):
        return value.item()
    raise TypeError(f"{type(value).__name__} does not belong in a result")


def json_bytes(document: object) -> bytes:
    encoded = msgspec.json.encode(document, enc_hook=_plain_number)
    if b"\xc2" in encoded:
        # JSON allows C1 control characters unescaped, but terminals obey them.
        encoded = re.sub(rb"\xc2([\x80-\x9f])", lambda found: b"\\u00%02x" % found[1][0], encoded)
    return encoded + b"\n"


def as_json(result: Result | Sweep) -> bytes:
    return json_bytes(result.to_dict())


def as_yaml(result: Result | Sweep) -> Iterator[str]:
    from fastlp.io.documents.document_writers import yaml_text

    return yaml_text(msgspec.json.decode(as_json(result)))


class _StoredSweep(msgspec.Struct, forbid_unknown_fields=True):
    """Any other key could pass for a result of its own, which nothing would check."""

    format: int
    sweep: Annotated[list[Result], msgspec.Meta(min_length=1)]
    stop_reason: StopReason | None = None


class _StoredScenarios(msgspec.Struct, forbid_unknown_fields=True):
    format: int
    scenarios: Annotated[dict[str, Result], msgspec.Meta(min_length=1)]
    stop_reason: StopReason | None = None


def file_and_step(path: FilePath) -> tuple[FilePath, str | None]:
    """FILE#NAME stands for one scenario or one step of a sweep, unless a file is called just that."""
    text = os.fspath(path)
    cuts = [] if os.path.exists(text) else [at for at, letter in enumerate(text) if letter == "#"]
    return next(((text[:at], text[at + 1 :]) for at in cuts if os.path.isfile(text[:at])), (path, None))


def read_result(path: FilePath) -> Result | Sweep:
    file, name = file_and_step(path)
    found = _stored_in(load(file))
    if name is None:
        return found
    if isinstance(found, Result):
        raise InputError(f"this is a single result, and has no step '{name}'", os.fspath(file))
    if isinstance(found, Scenarios):
        names = found.names
    else:
        names = [f"{step.options.get(found.setting, math.nan):.12g}" for step in found]
        name = re.sub(r"^(?:k|radius)\s*=\s*", "", name)
    if name not in names:
        raise InputError(f"there is no step '{name}'; choose from {listing(names, 12)}", os.fspath(file))
    step: Result = found[names.index(name)]
    return step


def _stored_in(source: Source) -> Result | Sweep:
    document = _document(source)
    if not isinstance(document, dict) or "format" not in document:
        raise source.error("this is not a result; only those saved as .json or .yaml can be read back")
    if document["format"] != FORMAT:
        raise source.error(f"the result has format {document['format']}, and this version reads format {FORMAT}")
    try:
        if not document.keys() & {"sweep", "scenarios"}:
            return migrated(msgspec.convert(document, Result))
        stored = (
            msgspec.convert(document, _StoredSweep)
            if "sweep" in document
            else msgspec.convert(document, _StoredScenarios)
        )
    except msgspec.ValidationError as error:
        raise source.error(f"this is not a valid result: {error}") from None
    if isinstance(stored, _StoredSweep):
        sweep = Sweep(map(migrated, stored.sweep))
    else:
        sweep = Scenarios(map(migrated, stored.scenarios.values()), stored.scenarios)
    sweep.stop_reason = stored.stop_reason
    return sweep


def _document(source: Source) -> object:
    text = source.data.strip()
    try:
        if not text.startswith(b"{"):
            import yaml

            from fastlp.io.documents.tree import yaml_tree

            # The guarded parser goes first, to hold the file to the limits on nesting and aliases.
            yaml_tree(source.text)
            try:
                return yaml.load(source.text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
            except yaml.YAMLError as error:
                raise InputError(f"not valid YAML: {error}") from None
        # The output of --stream holds the result on its last line.
        return msgspec.json.decode(text.rpartition(b"\n")[2] if re.match(rb'\{\s*"(arrival|error)"', text) else text)
    except InputError as error:
        raise source.error(error.cause, error.line) from None
    except (ValueError, RecursionError) as error:
        raise source.error(f"not a valid result: {error}") from None
