"""The memory that 10 GB of results take, from the study file to data.nc and data.csv."""

import json
import shutil
import tempfile
from collections.abc import Iterator

from benchmarks.bench_scale import run_study
from benchmarks.measure import Result
from niche_pipeline.loading import load

DISK_BYTES = 55e9  # The shards, data.nc and data.csv.
STUDY = {
    "model": "two_patch",
    "sweep": {
        "migration_rate": {"from": 0.001, "to": 0.1, "points": 5500},
        "extra_mortality_1": {"from": -0.03, "to": 0.025, "points": 5500},
    },
    "figures": [],
}


def run() -> Iterator[Result]:
    if shutil.disk_usage(tempfile.gettempdir()).free < DISK_BYTES:
        print(f"  skipped, as the temporary folder has less than {DISK_BYTES / 1e9:g} GB free")
        return
    size = load(STUDY).study.result_bytes / 1e9
    seconds, gigabytes = run_study(json.dumps(STUDY))
    name = f"the largest process for {size:.1f} GB of results"
    yield Result(name, gigabytes, "GB", at_most=2, detail=f"{seconds:.0f} s")
