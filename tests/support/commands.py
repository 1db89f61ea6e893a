"""Running the real commands in other processes."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil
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


def wait_until(condition, seconds=200):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Background:
    """A command that runs beside a test. Leaving its `with` block ends all that it started."""

    def __init__(self, *command, cwd=None, env=None):
        self._log = tempfile.TemporaryFile("a+")  # noqa: SIM115
        self._top = psutil.Popen(
            [str(part) for part in command],
            cwd=cwd,
            env=os.environ | (env or {}),
            stdout=self._log,
            stderr=subprocess.STDOUT,
            process_group=0,
            # A test run in the background inherits a deaf ear for Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        self._family = {self._top}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        self._log.close()

    def said(self):
        return os.pread(self._log.fileno(), 1 << 24, 0).decode(errors="replace")

    def wait_until(self, condition):
        """Wait for something that must happen while the command runs."""

        def happened():
            assert self._top.poll() is None, self.said()
            return condition()

        return wait_until(happened)

    def finish(self, expect=0):
        assert self._top.wait(400) == expect, self.said()
        return self.said()

    def living(self):
        """The command's processes, with the orphans of `kill_top`."""
        for process in list(self._family):
            with suppress(psutil.NoSuchProcess):
                self._family.update(process.children(recursive=True))
        return [process for process in self._family if is_alive(process)]

    def send(self, method):
        for process in self.living():
            with suppress(psutil.NoSuchProcess):
                method(process)

    def kill(self):
        """SIGKILL the whole tree, frozen first so that no process can react to another's death."""
        self.send(psutil.Process.suspend)
        self.send(psutil.Process.kill)
        wait_until(lambda: not self.living())
        self._top.wait()

    def interrupt(self, whole_group, number=signal.SIGINT):
        """A terminal sends Ctrl-C to the whole process group."""
        self.living()
        (os.killpg if whole_group else os.kill)(self._top.pid, number)

    def kill_top(self):
        self.living()
        self._top.kill()
        self._top.wait()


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
        # Another process may rename its half-written bytecode while the folder is copied.
        unwanted = shutil.ignore_patterns("kernels", "*.pyc.*")
        for folder in ("src", "workflow", "profiles", "config"):
            shutil.copytree(ROOT / folder, root / folder, ignore=unwanted)
        shutil.copy(ROOT / "Snakefile", root)
        shutil.copy(ROOT / "slurm", root, follow_symlinks=False)
        shutil.copy(TOY_MODELS / "toy.py", root / "src/niche_pipeline/models")
        shutil.copy(ROOT / "tests/support/interference.py", root / "src/sitecustomize.py")
        return cls(root)

    @property
    def env(self):
        return {"PYTHONPATH": str(self.root / "src"), "TOY_LOG": str(self.root / "toy.log")}

    def write(self, name, text):
        (self.root / name).write_text(text)

    def run(self, program, *arguments, env=None, **options):
        env = self.env | (env or {})
        return run(BIN / program, *arguments, cwd=self.root, env=env, **options)

    def start(self, program, *arguments, env=None):
        return Background(BIN / program, *arguments, cwd=self.root, env=self.env | (env or {}))

    def computed(self, stage="simulate"):
        """The process and the row count of each batch computed since the last call."""
        log = self.root / "toy.log"
        lines = [line.split() for line in log.read_text().splitlines()] if log.exists() else []
        log.unlink(missing_ok=True)
        return [(int(process), int(rows)) for name, process, rows in lines if name == stage]

    def runs_computed(self):
        return sum(rows for _, rows in self.computed())
