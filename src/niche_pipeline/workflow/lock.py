"""One live run a results folder. The system frees the lock when its holder dies in any way."""

import errno
import fcntl
import sys
from pathlib import Path
from typing import IO

from niche_pipeline.errors import InputError
from niche_pipeline.mounts import local_lock_option


def lock_results(results: Path, *, warn: bool = True) -> IO[bytes]:
    """Hold the folder for as long as the returned file stays open."""
    try:
        results.mkdir(parents=True, exist_ok=True)
        file = (results / ".lock").open("ab")
    except OSError as error:
        raise InputError(
            f"cannot write to {results.absolute()} ({error.strerror}). Choose another folder."
        ) from None
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            file.close()
            raise InputError(
                f"another run is working in {results.absolute()}. "
                "Wait for it, stop it, or choose another folder."
            ) from None
        if warn:
            print(f"{results} allows no locks, so start no second run in it.", file=sys.stderr)
    else:
        if warn and (option := local_lock_option(results)):
            print(
                f"{results} is mounted with `{option}`, so its lock holds on this node only. "
                "Start no second run in it from another node.",
                file=sys.stderr,
            )
    return file
