"""Running the real commands in other processes."""

import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import xarray as xr

ROOT = Path(__file__).parents[2]
BIN = Path(sys.executable).parent
TOY_MODELS = ROOT / "tests/support/models"


def run(*command, cwd=None, env=None, expect=0, timeout=400):
    """Run a command and return all that it printed."""
    done = subprocess.run(
        [str(part) for part in command],
        cwd=cwd,
        env=os.environ | (env or {}),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=timeout,
    )
    assert done.returncode == expect, done.stdout
    return done.stdout


def results_of(folder):
    return xr.load_dataset(folder / "data.nc")


def snapshot(folder):
    """Every visible file's time and content."""
    files = (file for file in folder.rglob("*") if ".snakemake" not in file.parts)
    return {file: (file.stat().st_mtime_ns, file.read_bytes()) for file in files if file.is_file()}


@dataclass
class Checkout:
    """A copy of the project that has the toy model, and whose code a test may edit."""

    root: Path

    @classmethod
    def create(cls, root):
        for folder in ("src", "workflow", "profiles", "config"):
            shutil.copytree(ROOT / folder, root / folder, ignore=shutil.ignore_patterns("kernels"))
        shutil.copy(ROOT / "Snakefile", root)
        shutil.copy(ROOT / "slurm", root, follow_symlinks=False)
        shutil.copy(TOY_MODELS / "toy.py", root / "src/niche_pipeline/models")
        return cls(root)

    @property
    def env(self):
        return {"PYTHONPATH": str(self.root / "src"), "TOY_LOG": str(self.root / "toy.log")}

    def write(self, name, text):
        (self.root / name).write_text(text)

    def run(self, program, *arguments, env=None, **options):
        env = self.env | (env or {})
        return run(BIN / program, *arguments, cwd=self.root, env=env, **options)

    def computed(self, stage="simulate"):
        """The process and the row count of each batch computed since the last call."""
        log = self.root / "toy.log"
        lines = [line.split() for line in log.read_text().splitlines()] if log.exists() else []
        log.unlink(missing_ok=True)
        return [(int(process), int(rows)) for name, process, rows in lines if name == stage]

    def runs_computed(self):
        return sum(rows for _, rows in self.computed())
