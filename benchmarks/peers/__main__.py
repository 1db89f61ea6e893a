"""`python -m benchmarks.peers [NAME...]` runs those comparisons, or all, on one core.

A loss is only reported. Answers that disagree give status 1.
"""

import importlib
import importlib.metadata
import importlib.util
import os
import sys
import tempfile

#: Each comparison, and the package that it needs.
NEEDS = {
    "noisy_jax": "jax",
    "noisy_jitcsde": "jitcsde",
    "two_patch_heyoka": "heyoka",
    "seasonal_heyoka": "heyoka",
    "boundary_adaptive": "adaptive",
    "sweep_xyzpy": "xyzpy",
    "sweep_paramspace": "snakemake",
}

names = sys.argv[1:] or list(NEEDS)
if unknown := [name for name in names if name not in NEEDS]:
    sys.exit(f"There is no comparison {unknown[0]}. Choose from: {', '.join(NEEDS)}.")

for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
    os.environ[f"{library}_NUM_THREADS"] = "1"
if hasattr(os, "sched_setaffinity"):  # JAX obeys nothing else. Child processes inherit it.
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
else:
    print("This system cannot hold a process to one core, so JAX may use several.")

disagreed = []
with tempfile.TemporaryDirectory() as cache:
    os.environ["NUMBA_CACHE_DIR"] = cache  # So that we compile too.
    for name in names:
        peer = NEEDS[name]
        if importlib.util.find_spec(peer) is None:
            print(f"{name}: skipped, as {peer} is not installed. `make bench-peers` installs it.")
            continue
        print(f"{name} ({peer} {importlib.metadata.version(peer)})", flush=True)
        for result in importlib.import_module(f"benchmarks.peers.{name}").run():
            print(result, flush=True)
            disagreed += [f"{name}: {result.name}"] * result.missed
sys.exit("The answers disagree. " + "; ".join(disagreed) if disagreed else 0)
