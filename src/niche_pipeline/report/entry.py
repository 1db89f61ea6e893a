"""What the report says of one study. It is noted while the data are open for drawing."""

import json
from collections.abc import Sequence
from typing import Any

import xarray as xr

from niche_pipeline.figures.spec import Figure
from niche_pipeline.results.failures import count_statuses, explain_failures
from niche_pipeline.results.sensitivity import explain_missing_indices

_LONGEST_VALUE = 400


def study_entry(data: xr.Dataset, figures: Sequence[Figure], notice: str = "") -> dict[str, Any]:
    """Describe a study in plain values, fit for JSON. `notice` is what its model warns of."""
    record = json.loads(data.attrs["study"])
    axes = record.pop("sweep", None) or {}
    parameters = {name: _text(value) for name, value in record.pop("parameters").items()}
    problems = [notice, explain_failures(data, examples=3), *explain_missing_indices(data)]
    return {
        "model": record.pop("model"),
        "figures": [each.model_dump(include={"name", "title", "caption"}) for each in figures],
        "axes": {name: _text(axis) for name, axis in axes.items()},
        "parameters": parameters,
        "settings": {key: _text(value) for key, value in record.items() if value not in (None, [])},
        "statuses": count_statuses(data),
        "failures": "\n".join(filter(None, problems)),
        "variables": [
            [
                str(name),
                " × ".join(f"{size:,} {along}" for along, size in each.sizes.items()),
                each.long_name,
            ]
            for name, each in data.data_vars.items()
        ],
        "provenance": {
            "hash of the model's code": data.attrs["model_code_hash"],
            "format version": str(data.attrs["format_version"]),
            "niche-pipeline": data.attrs["package_version"],
            **json.loads(data.attrs["library_versions"]),
            **_computed_by(json.loads(data.attrs.get("computed_by", "[]"))),
        },
        "source": data.attrs.get("model_source", ""),
    }


def _computed_by(environments: list[dict[str, str]]) -> dict[str, str]:
    return {
        "rows computed by" + f" ({number})" * (len(environments) > 1): _text(each)
        for number, each in enumerate(environments, start=1)
    }


def _text(value: Any) -> str:
    text = (
        value if isinstance(value, str) else json.dumps(value, ensure_ascii=False).replace('"', "")
    )
    return text if len(text) <= _LONGEST_VALUE else text[:_LONGEST_VALUE] + " …"
