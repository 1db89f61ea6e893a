"""Whether a folder's data.nc is that of a study as it now stands."""

from pathlib import Path

from niche_pipeline.execution.shard_folders import find_inheritance
from niche_pipeline.execution.statuses import ERROR
from niche_pipeline.interface.files_read import FilesRead, changed_files
from niche_pipeline.study.study import Study
from niche_pipeline.workflow.stamps import Stamp, fingerprint

#: The first release put this hash of its own writing code into every stamp.
_FIRST_RELEASE_WRITER = "fe9570da7783cfd1"


def data_stamp(study: Study, folder: Path) -> Stamp:
    """Defaults are left out, so that a study stays finished when its model gains a parameter."""
    record, parameters = study.record(), study.grid.parameters
    defaults = {each.name: each.read(each.default) for each in parameters}
    chosen = {name: each for name, each in record["parameters"].items() if each != defaults[name]}
    return Stamp(
        folder, fingerprint(record | {"parameters": chosen}, study.code_hash, *_revised(study))
    )


def changed_inputs(study: Study, stamp: Stamp) -> list[str]:
    """Name the model's files that have changed since the data were computed."""
    records = (FilesRead(*each) for each in stamp.notes().get("files_read", []))
    return changed_files(records, study.model.dependencies.folder)


def is_finished_by_first_release(study: Study, folder: Path) -> bool:
    """Tell whether that release left this study's data whole, with no point to try again."""
    found = Stamp.found_in(folder)
    if not found.fingerprint or "statuses" in found.notes() or _revised(study):
        return False
    code_hash = find_inheritance(folder, study) or study.code_hash
    return (
        found.fingerprint == fingerprint(study.record(), code_hash, _FIRST_RELEASE_WRITER)
        and found.is_current()
        and f"failed with {ERROR.name}." not in found.notes().get("failures", "")
    )


def _revised(study: Study) -> list[tuple[str, int]]:
    return [(part.name, part.stage.revision) for part in study.parts if part.stage.revision > 1]
