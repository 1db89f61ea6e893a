"""Shared file systems that grant a lock without telling the other nodes."""

import os
import re
from pathlib import Path

MOUNTS = Path("/proc/self/mounts")
_LOCAL_LOCK_OPTIONS = {
    "lustre": ("localflock",),
    "nfs": ("nolock", "local_lock=all", "local_lock=flock"),
    "nfs4": ("local_lock=all", "local_lock=flock"),
}


def local_lock_option(folder: Path) -> str | None:
    """Name the mount option, if any, by which a lock in `folder` holds on this node only."""
    try:
        mounts = [line.split(" ") for line in os.fsdecode(MOUNTS.read_bytes()).split("\n") if line]
    except OSError:  # Only Linux has the list.
        return None
    folder, depth, found = folder.resolve(), 0, None
    for _, escaped_place, kind, options, *_ in mounts:
        place = Path(re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), escaped_place))
        # The deepest mount counts, and of two in one place the later.
        if folder.is_relative_to(place) and len(place.parts) >= depth:
            depth, risky = len(place.parts), _LOCAL_LOCK_OPTIONS.get(kind, ())
            found = next((option for option in options.split(",") if option in risky), None)
    return found
