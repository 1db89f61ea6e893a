"""What a person sees of a run."""

import os
import pty
import re
import signal
import subprocess
from contextlib import suppress

import pytest
from support.commands import BIN, wait_until
from support.in_process import rows_left

RUN = ("niche-pipeline", "run", "s.yaml")


def test_a_small_run_says_little_and_draws_under_a_notebooks_backend(checkout):
    checkout.write("s.yaml", "model: toy\nsweep: {rate: [1, 2, 14]}")
    said = checkout.run(*RUN, env={"MPLBACKEND": "module://matplotlib_inline.backend_inline"})
    assert said.splitlines() == [
        "s: computing 3 points and 3 runs in one process",
        "s: 3 points (2 good, 1 odd)",
        "The figures are in results/s/figures, the data beside them, "
        "and the report is results/report.html.",
    ]
    assert list(checkout.root.glob("results/s/figures/*.png"))
    checkout.computed()

    checkout.run(*RUN, "--recompute")
    assert checkout.runs_computed() == 3
    assert "unrecognized arguments: --nonsense" in checkout.run(*RUN, "--", "--nonsense", expect=2)


def test_a_terminal_gets_a_bar(checkout):
    checkout.write("s.yaml", "model: toy\nparameters: {delay: 0.1}\nreplicates: 20\nfigures: []")
    ours, theirs = pty.openpty()
    env = os.environ | checkout.env | {"TERM": "xterm"}
    with subprocess.Popen([BIN / RUN[0], *RUN[1:]], cwd=checkout.root, env=env, stderr=theirs):
        os.close(theirs)
        shown = b""
        with suppress(OSError):  # The terminal closes as the command ends.
            while chunk := os.read(ours, 4096):
                shown += chunk
    os.close(ours)
    assert re.search(r"━.*\d%.* computing", shown.decode())
    assert shown.decode().rstrip().endswith("results/report.html.")


@pytest.mark.parametrize(
    ("cores", "to_all", "number"),
    [
        (2, True, signal.SIGINT),
        (2, False, signal.SIGTERM),
        (1, True, signal.SIGINT),
        (1, False, signal.SIGTERM),
        *(
            pytest.param(cores, *how, marks=pytest.mark.exhaustive)
            for cores in (1, 2)
            for how in ((False, signal.SIGINT), (True, signal.SIGTERM))
        ),
    ],
)
def test_ctrl_c_and_sigterm_say_what_was_saved_and_how_to_go_on(checkout, cores, to_all, number):
    study, results = checkout.root / "s.yaml", checkout.root / "results"
    study.write_text("model: toy\nparameters: {delay: 0.05}\nreplicates: 6000\nfigures: []")
    with checkout.start(*RUN, "--cores", cores) as command:
        command.wait_until(lambda: any(results.glob("s/shards/*/simulate/*.nc")))
        command.interrupt(to_all, number)
        said = command.finish(expect=130)
        wait_until(lambda: not command.living())
    saved = 6000 - rows_left(study, results)["simulate"]
    assert saved > 0
    _, first, second, third = (line for line in said.splitlines() if "% done" not in line)
    assert first == "Interrupted. Saving the finished work, then stopping."
    assert re.fullmatch(f"s: saved .*{saved:,} runs?, of 1 point and 6,000 runs", second)
    assert third == "Run the same command again to go on from there."


def test_the_first_ctrl_c_is_answered_before_the_work_is_saved(checkout):
    checkout.write("s.yaml", "model: toy\nparameters: {delay: 0.05}\nreplicates: 6000\nfigures: []")
    checkout.write("hold", "simulate 1")
    with checkout.start(*RUN, "--cores", 1) as command:
        command.wait_until((checkout.root / "held").exists)
        for child in (each for each in command.living() if each.ppid() != os.getpid()):
            child.suspend()  # So the run cannot end.
        command.interrupt(whole_group=True)
        command.wait_until(lambda: "Interrupted." in command.said())
