"""Holds up or crashes a workflow step from outside, at a moment that a test chooses.

`Checkout` installs this as `sitecustomize`. Files in the checkout's root steer it:

- `hold` names a step and a count. That step stops just before it renames that many files into
  place, or else before it exits, for as long as `hold` exists. It makes `began` and `held`.
- `gate` keeps the toy model from starting a batch for as long as it exists.
- `crash` names an MPI rank, which its worker kills at its next batch, and makes `crashed`.
"""

import atexit
import itertools
import os
import signal
import sys
import time
from pathlib import Path

ROOT = Path(__file__).parents[1]
writes = itertools.count(1)


def read(name):
    try:
        return (ROOT / name).read_text().split()
    except FileNotFoundError:
        return []


def wait_while(name):
    while (ROOT / name).exists():
        time.sleep(0.02)


def hold():
    (ROOT / "held").touch()
    wait_while("hold")


def before_a_write(count, event, arguments):
    if event == "os.rename" and str(arguments[0]).endswith(".partial") and next(writes) == count:
        hold()


def before_a_batch(event, arguments):
    if event == "open" and arguments[0] == os.environ["TOY_LOG"]:
        wait_while("gate")
        if os.environ.get("PMI_RANK") in read("crash"):
            (ROOT / "crashed").touch()
            os.kill(os.getppid(), signal.SIGKILL)


def before_a_step(event, arguments):
    """A step, in a new process or in a fork, begins by reading its orders."""
    if event == "open" and str(arguments[0]).endswith("studies.pickle"):
        sys.addaudithook(before_a_batch)
        if (order := read("hold")) and order[0] == sys.argv[1]:
            (ROOT / "began").touch()
            sys.addaudithook(lambda *event: before_a_write(int(order[1]), *event))
            atexit.register(hold)


sys.addaudithook(before_a_step)
