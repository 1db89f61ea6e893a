"""Writing files so that a reader sees the old one or the new one, whole, and nothing between."""

import hashlib
import json
import os
import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from niche_pipeline.errors import RunError

PARTIAL_FILES = "." + "[0-9a-f]" * 32 + ".partial"
_NEARLY_FULL_BYTES = 1 << 20


def partial_name(target: Path) -> Path:
    return target.with_name(f".{uuid.uuid4().hex}.partial")


@contextmanager
def written_aside(target: Path) -> Iterator[Path]:
    """Give a path to write to, and rename it to `target` once it is safely on disk."""
    with draft_of(target) as partial:
        yield partial
        with partial.open("rb") as written:
            os.fsync(written.fileno())
        partial.replace(target)


@contextmanager
def draft_of(target: Path) -> Iterator[Path]:
    """Give a path beside `target` that is removed afterwards, and word any failure to write."""
    partial = partial_name(target)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield partial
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


def write_json(target: Path, record: Any) -> None:
    write_bytes(target, json.dumps(record).encode())


def read_json(file: Path) -> dict[str, Any]:
    """Read a record, which is empty if the file is missing or damaged."""
    try:
        return dict(json.loads(file.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def file_hash(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()[:32]


def duplicate(file: Path, target: Path) -> None:
    """Give a file that is about to be replaced a second name, or else copy it."""
    if not target.exists():
        with written_aside(target) as partial:
            link_or_copy(file, partial)


def link_or_copy(file: Path, target: Path) -> None:
    try:
        target.hardlink_to(file.resolve())
    except OSError:
        shutil.copy2(file, target)


def attempts_within(seconds: float) -> Iterator[None]:
    """Pace the looks for a file that a shared file system may be slow to show."""
    deadline, pause = time.monotonic() + seconds, 0.25
    yield
    while (left := deadline - time.monotonic()) > 0:
        time.sleep(min(pause, left))
        pause *= 2
        yield


def _cause(error: Exception, target: Path) -> str:
    # HDF5 reports a full disk as "HDF error" or even "Permission denied".
    if target.parent.is_dir() and shutil.disk_usage(target.parent).free < _NEARLY_FULL_BYTES:
        return "the disk is full"
    return getattr(error, "strerror", None) or str(error)
