"""Writing files so that a reader sees the old one or the new one, whole, and nothing between."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from niche_pipeline.errors import RunError

PARTIAL_FILES = ".*.partial"
_NEARLY_FULL_BYTES = 1 << 20


@contextmanager
def written_aside(target: Path) -> Iterator[Path]:
    """Give a path to write to, and rename it to `target` once it is safely on disk."""
    partial = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        with partial.open("rb") as written:
            os.fsync(written.fileno())
        partial.replace(target)
    except (OSError, RuntimeError) as error:
        if isinstance(error, RunError):
            raise
        raise RunError(
            f"cannot write {target} ({_cause(error, target)}). Earlier results are whole. "
            "Free some space or check the permissions, and run the same command again."
        ) from error
    finally:
        if partial.exists():
            partial.unlink()


def write_bytes(target: Path, content: bytes | memoryview) -> None:
    """Replace a file's content in one step."""
    with written_aside(target) as partial:
        partial.write_bytes(content)


def _cause(error: Exception, target: Path) -> str:
    # HDF5 reports a full disk as "HDF error" or even "Permission denied".
    if target.parent.is_dir() and shutil.disk_usage(target.parent).free < _NEARLY_FULL_BYTES:
        return "the disk is full"
    return getattr(error, "strerror", None) or str(error)
