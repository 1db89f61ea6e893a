"""A study that is given as a dict: making its values plain, and saving it for the command."""

import hashlib
import json
import os
import re
from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from niche_pipeline.errors import InputError, shorten, under
from niche_pipeline.interface.parameters import Structured
from niche_pipeline.models.catalog import is_file, load_model, locate_model, model_names
from niche_pipeline.reading.document import MAX_DEPTH
from niche_pipeline.results.files import read_json, write_bytes

#: The folder, among the results, of the dicts that were run.
SAVED = ".studies"

#: The parameters that take tables, whose labels matter, by their names in lower case.
Tables = Mapping[str, Structured]

_PLAIN = {float, int, str, bool, type(None)}
_DESIGNS = ("sweep", "points", "sample")
_DECIDE_EVERY_ROW = ("parameters", "derived", "seed", "common_random_numbers")


def plain_study(study: Mapping[str, Any]) -> dict[str, Any]:
    """Turn NumPy's and pandas' values, ranges and paths into what a study file would give."""
    import pandas as pd  # Not above, where every run would wait for it.

    plain, tables = {}, _table_parameters(study)
    for key, value in study.items():
        with under(key):
            is_table = str(key).lower() == "points" and isinstance(value, pd.DataFrame | Mapping)
            plain[key] = _columns(value, tables) if is_table else _plain(value, tables)
    return plain


def _table_parameters(study: Mapping[str, Any]) -> Tables:
    model = next((each for key, each in study.items() if str(key).lower() == "model"), None)
    if not isinstance(model, str) or model.strip().lower() not in model_names():
        return {}
    parameters = load_model(model)[0].parameters
    return {each.name.lower(): each for each in parameters if isinstance(each, Structured)}


def _columns(table: Any, tables: Tables) -> dict[str, Any]:
    import pandas as pd

    pairs: list[tuple[Any, Any]] = list(table.items())
    if isinstance(table, pd.DataFrame):
        if table.columns.nlevels > 1:
            raise InputError("the columns have several levels of names. Give each one name.")
        for level, name in reversed(list(enumerate(table.index.names))):
            index = table.index.get_level_values(level)
            # `set_index(..., drop=False)` leaves the same values in both places.
            is_copy = any(name == key and index.equals(pd.Index(own)) for key, own in pairs)
            pairs = pairs if name is None or is_copy else [(name, index), *pairs]
    columns = {}
    for name, cells in pairs:
        if str(name) in columns:
            raise InputError(f"two columns are named {shorten(name)}. Rename or drop one.")
        is_array = isinstance(cells, pd.Series | pd.Index) or type(cells) is np.ndarray
        # A long column of numbers is read far faster as an array.
        are_floats = is_array and cells.ndim == 1 and cells.dtype == np.float64
        if are_floats:
            columns[str(name)] = np.asarray(cells)
        else:
            cells = list(cells) if is_array and str(name).lower() in tables else cells
            columns |= _plain({str(name): cells}, tables)
    return columns


def _plain(value: Any, tables: Tables, depth: int = 0) -> Any:
    import pandas as pd

    if type(value) in _PLAIN:
        return value
    if depth > MAX_DEPTH:
        raise InputError(f"it is nested more than {MAX_DEPTH} levels deep, or holds itself.")
    if isinstance(value, Mapping):
        plain = {}
        for given, each in value.items():
            key = given.item() if isinstance(given, np.generic) else given
            with under(key):
                owner = tables.get(str(key).lower())
                plain[key] = _of_table(owner, each) if owner else _plain(each, tables, depth + 1)
        return plain
    if isinstance(value, pd.Series | pd.Index | pd.api.extensions.ExtensionArray):
        cells = pd.Series(value).astype(object)
        value = cells.where(cells.notna(), None).tolist()
    elif isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    elif isinstance(value, np.timedelta64):
        value = pd.Timedelta(value)
    elif hasattr(value, "__array__") and not isinstance(value, pd.DataFrame):
        array = np.asanyarray(value)
        value = list(array) if array.ndim and array.dtype.kind in "mM" else array.tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(each, tables, depth + 1) for each in value]
    if value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, datetime) and value.time() == time() and not value.tzinfo:
        value = value.date()
    if isinstance(value, date | time | timedelta | pd.Period | pd.Interval):
        return str(value)
    if isinstance(value, Decimal):
        return float(value)
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _of_table(parameter: Structured, value: Any) -> Any:
    """Let the parameter read labelled values, alone or along an axis, so that they can be saved."""
    import pandas as pd

    if isinstance(value, Mapping):
        series = {key: list(each) for key, each in value.items() if isinstance(each, pd.Series)}
        return {**value, **series}

    def read(one: Any) -> Any:
        is_labelled = hasattr(one, "iloc") or (hasattr(one, "to_pandas") and np.ndim(one))
        return parameter.read(one) if is_labelled else one

    return list(map(read, value)) if isinstance(value, list | tuple) else read(value)


def save_study(study: Mapping[str, Any], results: Path) -> Path:
    """Write a plain, checked study to a file whose name is that of its results folder."""
    file = results.resolve() / SAVED / f"{_name(study, results.resolve())}.json"
    record = {"folder": os.path.relpath(Path.cwd(), file.parent), "study": study}
    write_bytes(file, _json(record).encode())
    return file


def is_saved(file: Path) -> bool:
    return file.suffix == ".json" and file.parent.name == SAVED


def read_saved(file: Path) -> tuple[dict[str, Any], Path]:
    """Return the study, and the folder that its paths start from."""
    record = read_json(file)
    if record.keys() != {"folder", "study"}:
        raise InputError(f"{file} is missing or damaged. Run its study again from Python.")
    return record["study"], Path(os.path.normpath(file.parent.resolve() / record["folder"]))


def _name(study: Mapping[str, Any], results: Path) -> str:
    """Leave out the values along the axes, and all else that lets rows be reused."""
    given = {str(key).lower(): value for key, value in study.items() if value}
    model = locate_model(given["model"], Path())
    model = os.path.relpath(model, results) if is_file(model) else model
    axes = {key: given[key] for key in _DESIGNS if key in given}
    if "sample" in axes:
        axes["sample"] = {key.lower(): each for key, each in axes["sample"].items()}.get("ranges")
    names = {key: sorted(each) if isinstance(each, Mapping) else each for key, each in axes.items()}
    identity = _json([model, names, [given.get(key) for key in _DECIDE_EVERY_ROW]])
    ordered = json.dumps(json.loads(identity), sort_keys=True)
    stem = re.sub(r"[^\w-]", "_", Path(model).stem, flags=re.ASCII)[:40]
    return f"{stem}_{hashlib.sha256(ordered.encode()).hexdigest()[:8]}"


def _json(value: Any) -> str:
    def listed(other: Any) -> Any:
        if (plain := _plain(other, {})) is other:
            raise TypeError(shorten(other))
        return plain

    try:
        return json.dumps(value, default=listed)
    except TypeError as error:
        raise InputError(
            f"the study cannot be saved ({error}). Give numbers, text, lists and dicts."
        ) from None
