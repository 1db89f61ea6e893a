"""The two decorators through which all code is compiled.

numba's own cache keeps a stale callee from another file, races between processes and fails
where nothing is writable. So each module's kernels get a folder named by the hash of all the
code that they can call, and one process at a time compiles into it.
"""

import fcntl
import getpass
import os
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import cast

import numba
from filelock import FileLock

from niche_pipeline.mounts import local_lock_option
from niche_pipeline.numerics.numba_internals import Function, cached_in
from niche_pipeline.sources import PACKAGE, code_hash

# No fastmath: it hides NaN, and lets a lane's numbers depend on its place in a vector.
# No GIL: rank 0 hands out work from a thread while it computes.
_OPTIONS = {"nogil": True, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile `function` on its first call and keep the machine code on disk."""
    root = cache_root()
    if root is None:
        return cast(Function, numba.njit(**_OPTIONS)(function))
    folder = root / code_hash(Path(function.__code__.co_filename))
    lock = partial(FileLock, folder / "lock", is_singleton=True)
    return cast(Function, cached_in(folder, lock, function, **_OPTIONS))


def inline(function: Function) -> Function:
    """Compile a small `function` into its callers, so that their loops can be vectorised."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


def stored_source(name: str, source: str) -> Path | None:
    """Give generated code a file, which numba needs for its cache, if any folder is writable."""
    if (root := cache_root()) is None:
        return None
    file = root / f"{name}.py"
    if not file.exists() or file.read_text() != source:
        with tempfile.NamedTemporaryFile("w", dir=root, delete=False) as aside:
            aside.write(source)
        # numba drops its cache when a file's time changes, as it would if two ranks wrote it.
        os.utime(aside.name, (0, 0))
        Path(aside.name).replace(file)
    return file


@cache
def cache_root() -> Path | None:
    """Find a folder of this user's for what is slow to make and safe to lose."""
    for folder in _cache_candidates():
        with suppress(OSError):
            if local_lock_option(folder):  # Two nodes would compile into it at once.
                continue
            folder.mkdir(parents=True, exist_ok=True, mode=0o700)
            # The cache holds code that gets run, so another user's folder will not do.
            if folder.stat().st_uid == os.getuid():
                with tempfile.TemporaryFile(dir=folder) as file:
                    # Without locks, filelock would use a marker file that outlives a killed job.
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                return folder
    return None


def _cache_candidates() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "niche_pipeline"
    yield PACKAGE / "__pycache__" / "kernels"
    with suppress(RuntimeError):
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "niche_pipeline"
    with suppress(OSError, KeyError):
        yield Path(tempfile.gettempdir()) / f"niche_pipeline-{getpass.getuser()}"
