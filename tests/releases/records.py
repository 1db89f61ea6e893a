"""The releases, the cases that they were asked for, and the files that hold their answers."""

import json
import lzma
from dataclasses import dataclass
from pathlib import Path

import xarray as xr
from ruamel.yaml import YAML

RELEASES = ("5832a11", "e16aa01")  #: Oldest first.
HERE = Path(__file__).parent
#: Along a dimension with more entries, such as a time course, only some are kept.
_LONGEST_WHOLE, _KEPT = 150, 41


def cases_of(release):
    """Give the studies that a release can run, by name."""
    cases = YAML(typ="safe").load(HERE / "cases.yaml")
    so_far = RELEASES[: RELEASES.index(release) + 1]
    since = {name: study.pop("since", RELEASES[0]) for name, study in cases.items()}
    assert set(since.values()) <= set(RELEASES), "cases.yaml names an unknown release"
    return {name: study for name, study in cases.items() if since[name] in so_far}


ALL_CASES = [(release, case) for release in RELEASES for case in cases_of(release)]


def offered_file(release):
    """It names the outputs of each model and example that the release shipped."""
    return HERE / "recorded" / release / "offered.json"


def outputs_file(release, case):
    return HERE / "recorded" / release / "outputs" / f"{case}.json.xz"


def half_finished_file(release, case):
    """A user's folder as it was when the run was killed, with `stored_rows.json` added."""
    return HERE / "recorded" / release / "half_finished" / f"{case}.tar.xz"


def thinned(data):
    long = {name: size for name, size in data.sizes.items() if size > _LONGEST_WHOLE}
    steps = {name: slice(None, None, size // (_KEPT - 1)) for name, size in long.items()}
    return data.isel(steps)


@dataclass
class Record:
    """What a release gave for a case."""

    case: dict  #: As cases.yaml had it.
    outputs: list[str]  #: Those that were asked for.
    model_source: str  #: Empty for a built-in model.
    code_hash: str
    revisions: dict[str, int]  #: Of each stage.
    sizes: dict[str, int]  #: Of the dimensions, before they were thinned.
    data: xr.Dataset

    @classmethod
    def read(cls, release, case):
        file = outputs_file(release, case)
        assert file.exists(), f"run `make record-release COMMIT={release}`"
        fields = json.loads(lzma.decompress(file.read_bytes()))
        return cls(**fields | {"data": xr.Dataset.from_dict(fields["data"])})

    def write(self, release, case):
        data = self.data.to_dict() | {"attrs": {}}  # They name the model by its path.
        text = json.dumps(vars(self) | {"data": data}, default=lambda array: array.tolist())
        (file := outputs_file(release, case)).parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(lzma.compress(text.encode()))

    def study(self, folder):
        """Give the study as it was run, and put its model file in `folder`."""
        study = self.case | {"outputs": self.outputs, "figures": []}
        if self.model_source:
            (file := folder / Path(study["model"]).name).write_text(self.model_source)
            study["model"] = str(file)
        return study
