"""`python -m benchmarks [NAME...]` runs bench_NAME.py, or all. A missed target gives status 1."""

import importlib
import os
import sys
from pathlib import Path

for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
    os.environ[f"{library}_NUM_THREADS"] = "1"
os.environ["NICHE_PIPELINE_INTERPRET_SECONDS"] = "0"  # A first call must compile.

files = sorted(Path(__file__).parent.glob("bench_*.py"))
missed = []
for name in sys.argv[1:] or [file.stem.removeprefix("bench_") for file in files]:
    print(name, flush=True)
    for result in importlib.import_module(f"benchmarks.bench_{name}").run():
        print(result, flush=True)
        missed += [result.name] * result.missed
sys.exit("Missed: " + "; ".join(missed) if missed else 0)
