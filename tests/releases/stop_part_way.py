"""Makes a release store each row at once, and kills the run when every stage has half its rows.

record.py installs it as `sitecustomize`. Only the pace differs from that of any other run: the
release's own command writes every file.
"""

import json
import os
import signal
from collections import Counter
from pathlib import Path

from niche_pipeline.execution.compute import Computer
from niche_pipeline.execution.saving import Saver

attempt, add = Computer._attempt, Saver.add
start_computer = Computer.__init__
row_counts, stored = {}, Counter()


def start_with_single_rows(computer, study, *arguments):
    start_computer(computer, study, *arguments)
    row_counts.update({part.name: part.size for part in study.parts})
    computer._sizes = dict.fromkeys(row_counts, 1)


def keep_to_single_rows(computer, *arguments):
    block = attempt(computer, *arguments)
    computer._sizes = dict.fromkeys(row_counts, 1)
    return block


def save_or_die(saver, block):
    add(saver, block)
    saver.save()
    stored[block.stage] += len(block.rows)
    if all(stored[stage] >= count // 2 for stage, count in row_counts.items()):
        Path(os.environ["STORED_ROWS_FILE"]).write_text(json.dumps(stored))
        os.killpg(0, signal.SIGKILL)  # record.py gives the run a process group of its own.


Computer.__init__, Computer._attempt = start_with_single_rows, keep_to_single_rows
Saver.add = save_or_die
