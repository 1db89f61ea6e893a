"""Stand-ins for Slurm's commands, for the faults that the test cluster cannot show."""

import os
from pathlib import Path

_COMMANDS = ("sacct", "sacctmgr", "sbatch", "scancel", "scontrol", "sinfo", "squeue", "sshare")
NO_CONTROLLER = "echo 'error: Unable to contact slurm controller (connect failure)' >&2; exit 1"


class MockSlurm:
    """Each command notes its call, and runs the shell code that the test last gave it."""

    def __init__(self, folder: Path):
        self.folder = folder
        folder.mkdir()
        for name in _COMMANDS:
            script = '#!/bin/sh\necho "$*" >> "$0.calls"\n. "$0.does"\n'
            (folder / name).write_text(script)
            (folder / name).chmod(0o755)
            self.does(name, "")
        self.does("sacct", "echo 'Slurm accounting storage is disabled' >&2; exit 1")
        self.env = {"PATH": f"{folder}{os.pathsep}{os.environ['PATH']}"}

    def does(self, command, code):
        (self.folder / "next").write_text(code + "\n")
        (self.folder / "next").replace(self.folder / f"{command}.does")

    def lists(self, state, reason="None", partitions="debug"):
        """Let the queue hold job 7."""
        self.does("squeue", f"echo '7|{state}|{partitions}|{reason}'")

    def calls(self, command):
        file = self.folder / f"{command}.calls"
        return file.read_text().splitlines() if file.exists() else []
