"""The example notebook, in a real Jupyter kernel."""

import base64
import io

import matplotlib.image
import nbformat
import numpy as np
import xarray as xr
from nbclient import NotebookClient
from support.commands import ROOT

# The map may be done before a worker is ready, so these studies wait for one.
ON_A_WORKER = """
import os, time
data.to_netcdf("map.nc")
kernel = os.getpid()

def simulate(p, rng):
    if os.getpid() != kernel and p.x:
        open("joined", "w").close()
    time.sleep(2.1 * (p.x == 1))
    while p.x > 1 and not os.path.exists("joined"):
        time.sleep(0.02)
    return {"process": os.getpid()}

simulate.parameters = {"x": 0.0}
shared = niche_pipeline.sweep({"model": simulate, "sweep": {"x": range(1, 9)}}, cores=2)
assert len(np.unique(shared.process)) == 2

from niche_pipeline.execution.pool import WorkerPool
WorkerPool.take_back = WorkerPool.start  # The kernel then leaves every point to the worker.
assert niche_pipeline.sweep(study, cores=2).identical(data)
"""


def test_the_notebook_draws_the_exact_boundary(tmp_path, monkeypatch):
    for name in ("IPYTHONDIR", "JUPYTER_RUNTIME_DIR", "JUPYTER_DATA_DIR"):
        monkeypatch.setenv(name, str(tmp_path / name))
    notebook = nbformat.read(ROOT / "docs/notebook.ipynb", as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    notebook.cells.append(nbformat.v4.new_code_cell(ON_A_WORKER))
    NotebookClient(notebook, timeout=400, resources={"metadata": {"path": tmp_path}}).execute()

    data = xr.load_dataset(tmp_path / "map.nc")
    assert data.computed.shape == (129, 129)
    assert data.computed.mean() < 0.15
    coexist = (data.overlap < data.fitness_ratio) & (data.fitness_ratio < 1 / data.overlap)
    computed = data.computed.values == 1
    np.testing.assert_equal(data.species_count.values[computed], 1 + coexist.values[computed])
    crossed = np.diff(coexist.values, axis=1)
    assert crossed.sum() > 129
    assert (computed[:, 1:] & computed[:, :-1])[crossed].all()

    outputs = [each for cell in notebook.cells for each in cell.get("outputs", ())]
    (png,) = [each.data["image/png"] for each in outputs if "image/png" in each.get("data", ())]
    (tmp_path / "map.png").write_bytes(picture := base64.b64decode(png))
    assert matplotlib.image.imread(io.BytesIO(picture)).std() > 0.05
    bar = "".join(each.text for each in notebook.cells[-1].outputs)
    assert bar.startswith("\rsimulate: [")
    assert "100% in" in bar.partition("\n")[0]
