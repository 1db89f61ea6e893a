"""What computed some rows: the libraries, the processor, and the files that the model read."""

import json
import platform
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import NamedTuple

from niche_pipeline.errors import RunError
from niche_pipeline.interface.files_read import FilesRead
from niche_pipeline.models.catalog import source_hash
from niche_pipeline.study.study import Study

_LIBRARIES = ("niche-pipeline", "numpy", "scipy", "numba", "llvmlite")
_VECTOR_UNITS = ("avx512f", "avx2", "avx", "sve", "asimd")


class Origin(NamedTuple):
    """Each shard holds one. Those of the first release do not, so their environment is empty."""

    environment: Mapping[str, str] = {}
    files: FilesRead = FilesRead()
    untracked: tuple[str, ...] = ()

    @classmethod
    def from_json(cls, text: str) -> "Origin":
        environment, files, untracked = json.loads(text)
        return cls(environment, FilesRead(*files), tuple(untracked))


def current_origin(study: Study) -> Origin:
    needs = study.model.dependencies
    environment = _environment(study.model_name, needs.libraries)
    return Origin(environment, needs.files_read(), tuple(needs.untracked()))


def joined(origins: Sequence[Origin]) -> Origin:
    """Give one origin for the rows of several workers that followed each other on one machine."""
    hashes, folder = dict[str, str](), ""
    for files in (origin.files for origin in origins):
        folder = files.folder or folder
        for name, found in files.hashes.items():
            if hashes.setdefault(name, found) != found:
                raise RunError(
                    f"{Path(folder, name)} changed during the run. Run the same command again."
                )
    untracked = sorted({each for origin in origins for each in origin.untracked})
    files = FilesRead(folder, dict(sorted(hashes.items())))
    return Origin(origins[-1].environment, files, tuple(untracked))


def origin_attributes(origins: Iterable[Origin]) -> dict[str, str]:
    """Give the global attributes of a dataset whose rows have these origins."""
    environments, hashes = {}, dict[str, str]()
    for origin in origins:
        environments[json.dumps(origin.environment)] = origin.environment
        hashes |= origin.files.hashes
    attrs = {"computed_by": json.dumps([environments[each] for each in sorted(environments)])}
    return attrs | ({"model_files": json.dumps(hashes, sort_keys=True)} if hashes else {})


def differences(origins: Iterable[Origin]) -> str:
    """Say in what the environments differ, if they do."""
    environments = [origin.environment for origin in origins]
    recorded = [each for each in environments if each]
    said = []
    for name in dict.fromkeys(name for each in recorded for name in each):
        if len(values := sorted({each.get(name, "none") for each in recorded})) > 1:
            said.append(f"{name} ({', '.join(values)})")
    if 0 < len(recorded) < len(environments):
        said.append("release (the earlier one did not record its libraries)")
    return ", ".join(said)


@cache
def _environment(model_name: str, libraries: tuple[str, ...]) -> dict[str, str]:
    environment = {"processor": _processor(), "python": platform.python_version()}
    for name in (*_LIBRARIES, *libraries):
        with suppress(PackageNotFoundError):
            environment[name] = version(name)
    return environment | {"package source": source_hash(model_name)}


def _processor() -> str:
    """Name the kind of processor with its widest vector unit, on which rounding can depend."""
    try:
        with Path("/proc/cpuinfo").open() as stream:
            facts = stream.read(10_000)
    except OSError:
        return platform.machine()
    name = re.search(r"^model name\s*: (.*)", facts, re.MULTILINE)
    unit = [each for each in _VECTOR_UNITS if each in facts.split()][:1]
    return " ".join([name[1] if name else platform.machine(), *unit])
