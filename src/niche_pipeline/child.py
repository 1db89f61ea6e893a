"""Running `niche-pipeline run` for a Python caller, in a process of its own.

The command changes its folder, environment and signal handlers, and ends by exiting.
"""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from niche_pipeline.errors import INTERRUPTED, InputError
from niche_pipeline.execution.progress import Progress, ProgressLines
from niche_pipeline.sources import PACKAGE

_SHARE = "\0share "
_ERROR = "Error: "
_SECONDS_TO_STOP = 60


def run_command(arguments: Sequence[str], folder: Path, label: str) -> tuple[int, str]:
    """Pass on what the command says, but for a final error. Return its status and that error."""
    environment = os.environ | {"PYTHONIOENCODING": "utf-8:backslashreplace"}
    if PACKAGE.parent.name not in ("site-packages", "dist-packages"):
        paths = [str(PACKAGE.parent), os.environ.get("PYTHONPATH")]
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    theirs, ours = os.pipe()
    with (
        os.fdopen(ours, "wb"),
        os.fdopen(theirs, "rb"),
        Progress(label) as progress,
        subprocess.Popen(
            [sys.executable, "-P", "-m", "niche_pipeline.child", str(theirs), "run", *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            cwd=folder,
            env=environment,
            pass_fds=[theirs],
            start_new_session=True,  # So that it and its jobs get one interrupt, from here.
        ) as child,
    ):
        try:
            error = _relay(child, progress)
        except BaseException:
            _stop(child, progress)
            raise
    if child.returncode == INTERRUPTED:
        raise KeyboardInterrupt
    if child.returncode == 2:
        raise InputError(error or "the run could not start. The cause is above.")
    return child.returncode, error


def _relay(child: subprocess.Popen[str], progress: Progress) -> str:
    held: list[str] = []
    for line in child.stdout or ():
        said, _, share = line.rstrip("\n").partition(_SHARE)
        if share:
            progress.update(float(share))
        if said and (held or said.startswith(_ERROR)):
            held.append(said)
        elif said:
            progress.say(said)
    if held and child.wait() in (0, INTERRUPTED):
        progress.say("\n".join(held))
    child.wait()
    return "\n".join(held).removeprefix(_ERROR)


def _stop(child: subprocess.Popen[str], progress: Progress) -> None:
    """Do as Ctrl-C does in a terminal. A second interrupt, or a long wait, kills."""

    def send(number: int) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(child.pid, number)

    deadline = threading.Timer(_SECONDS_TO_STOP, send, [signal.SIGKILL])
    try:
        deadline.start()
        send(signal.SIGINT)
        _relay(child, progress)
    finally:
        deadline.cancel()
        send(signal.SIGKILL)
        child.wait()


def _main() -> None:
    from niche_pipeline.cli import main

    lifeline, output = int(sys.argv.pop(1)), os.dup(2)

    def stop_with_caller() -> None:
        os.read(lifeline, 1)  # The caller holds the other end, and never writes.
        os.killpg(0, signal.SIGINT)

    def relay(share: float) -> None:
        with suppress(BrokenPipeError):
            os.write(output, f"{_SHARE}{share}\n".encode())

    signal.signal(signal.SIGINT, signal.default_int_handler)  # The caller may ignore it.
    threading.Thread(target=stop_with_caller, daemon=True).start()
    ProgressLines.relay = relay
    main()


if __name__ == "__main__":
    _main()
