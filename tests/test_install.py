"""An installed package carries the workflow, and runs it from any folder."""

import site
import sys
import venv

import pytest
from support.commands import BIN, ROOT, results_of, run

STUDY = """\
model: invisible_niche
sweep: {exponent: [1.05, 1.1]}
"""


def build_wheel(folder):
    """Build by way of the source archive, as a release would."""
    run(BIN / "python", "-m", "build", "--no-isolation", "--outdir", folder, ROOT)
    return next(folder.glob("*.whl"))


def run_a_study(environment, folder):
    (folder / "mine.yaml").write_text(STUDY)
    where = run(environment / "bin/python", "-c", "import niche_pipeline as n; print(n.__file__)")
    assert where.startswith(str(environment))
    command = environment / "bin/niche-pipeline"
    run(command, "run", "mine.yaml", "--out", "out", cwd=folder)
    assert results_of(folder / "out/mine").resource.notnull().all()
    assert (folder / "out/mine/data.csv").exists()
    assert {file.suffix for file in folder.glob("out/mine/figures/[!.]*")} == {".png", ".pdf"}
    assert "data:image/png" in (folder / "out/report.html").read_text()
    assert "model: ./tilman.py" in run(command, "init", "tilman", cwd=folder)
    assert list(environment.glob("lib/*/site-packages/*/bundled/config/studies/claims/*.yaml"))
    assert "aggregate" in run(command, "run", "--papers", "--", "-n", cwd=folder)


def test_the_wheel_with_borrowed_dependencies(tmp_path):
    environment = tmp_path / "venv"
    venv.create(environment, symlinks=True)
    pip = (sys.executable, "-m", "pip", "--python", environment / "bin/python")
    run(*pip, "install", "--no-deps", "--no-index", build_wheel(tmp_path))
    packages = next(environment.glob("lib/*/site-packages"))
    (packages / "borrowed.pth").write_text(site.getsitepackages()[0])
    run_a_study(environment, tmp_path)


@pytest.mark.exhaustive
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_a_clean_environment(tmp_path, source):
    environment = tmp_path / "venv"
    venv.create(environment, symlinks=True, with_pip=True)
    package = build_wheel(tmp_path) if source == "wheel" else f"git+{ROOT.as_uri()}"
    run(environment / "bin/pip", "install", "--quiet", package, timeout=900)
    run_a_study(environment, tmp_path)
