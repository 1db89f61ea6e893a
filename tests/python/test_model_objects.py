"""A model that is a module, a class or a function in memory."""

import ast
import sys
import textwrap
from types import ModuleType

import numpy as np
import pytest
import xarray as xr

from niche_pipeline import InputError, evaluate, sweep
from niche_pipeline.models import catalog
from niche_pipeline.sources import PACKAGE


def cell(source, names=None):
    """Run code whose source cannot be found again."""
    names = {"__name__": "__main__"} if names is None else names
    exec(textwrap.dedent(source), names)
    return names


def as_class(source):
    """Put what a model file declares in a class, and leave its imports outside."""
    imports = [each for each in ast.parse(source).body if isinstance(each, ast.Import)]
    lines = [*map(ast.unparse, imports), "class Model:", textwrap.indent(source, "    ")]
    return cell("\n".join(lines))["Model"]


@pytest.mark.parametrize(
    ("example", "options"),
    [
        ("lottery", {"years": 20, "replicates": 3}),
        ("tilman", {}),
        ("seed_bank", {}),
        ("serial_transfer", {}),
        ("noisy", {"max_time": 5, "replicates": 2}),
        ("storage_effect", {"max_time": 20, "replicates": 2}),
    ],
)
def test_a_module_and_a_class_give_the_numbers_of_the_file(example, options):
    file = PACKAGE / "examples" / f"{example}.py"
    module = ModuleType(example)
    cell(file.read_text(), vars(module))
    before = dict(vars(module))
    expected = evaluate(file, **options)
    for model in (module, as_class(file.read_text())):
        xr.testing.assert_equal(evaluate(model, **options), expected)
    assert vars(module) == before


def test_a_function_draws_what_its_file_draws(tmp_path):
    source = """
        import numpy as np
        parameters = {"mean": 0.0}
        def simulate(p, rng):
            return {"x": rng.normal(p.mean), "y": np.random.normal()}
    """
    (tmp_path / "m.py").write_text(textwrap.dedent(source))
    names = cell(source + "\n        simulate.parameters = parameters")
    study = {"sweep": {"mean": [0, 1]}, "replicates": 3}
    data = sweep(study | {"model": names["simulate"]})
    xr.testing.assert_equal(data, sweep(study | {"model": tmp_path / "m.py"}))
    assert data.attrs["model"] == "simulate"
    assert not catalog._objects
    assert not [name for name, _ in catalog._checked if name.startswith("<")]


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_dynamics_follow_a_redefined_global_helper_and_attribute():
    names = cell("""
        import math, numpy as np
        K = np.array([2.0])
        def crowding(n):
            return n / K * math.exp(0 * n[0])
        class Model:
            parameters = {"r": 1.0}
            species = 1
            scale = np.ones(1)
            def change(s, p, t):
                scale = Model.scale.copy()
                scale[0] *= p.r
                return s.n * (scale - crowding(s.n))
    """)
    hashes = set()
    for later, density in [
        ("", 2),
        ("K[0] = 3", 3),
        ("def crowding(n): return 2 * n / K", 1.5),
        ("Model.scale = np.array([4.0])", 6),
        ("Model.parameters['r'] = 2.0", 12),
    ]:
        data = evaluate(cell(later, names)["Model"])
        assert data.density.item() == pytest.approx(density)
        hashes.add(data.attrs["model_code_hash"])
    assert len(hashes) == 5
    assert type(names["K"]) is type(names["Model"].scale) is np.ndarray
    assert "float" not in names


def test_compiled_and_memoised_helpers_follow_a_global(monkeypatch):
    monkeypatch.setattr("niche_pipeline.models.user.trial._QUICK_SECONDS", 0)
    names = cell("""
        import functools, numba
        A = 1.0
        inner = numba.njit(lambda: A)
        outer = numba.njit(lambda: inner())
        remembered = functools.cache(lambda: A)
        def simulate(p, rng):
            return {"compiled": outer(), "remembered": remembered()}
        simulate.parameters = {}
    """)
    for value in (1.0, 2.0):
        names["A"] = value
        data = evaluate(names["simulate"])
        assert data.compiled.item() == data.remembered.item() == value


def test_a_method_called_by_another_is_a_helper():
    source = """
        class Model:
            parameters = {"K": 2.0}
            species = 1
            def step(self, n, p):
                return 1 - n / p.K
            def change(self, s, p, t):
                return s.n * self.step(s.n, p)
    """
    model = cell(source)["Model"]
    assert evaluate(model()).density.item() == pytest.approx(2)
    with pytest.raises(InputError, match=r"takes `self`.*Model\(\)"):
        evaluate(model)


def test_errors_name_the_function_and_the_line():
    names = cell("""
        def helper(x):
            return 1 / x
        def simulate(p, rng):
            return {"y": helper(p.x)}
    """)
    simulate = names["simulate"]
    with pytest.raises(InputError, match=r"Add `simulate\.parameters = "):
        evaluate(simulate)
    simulate.parameters = {"x": 0.0}
    with pytest.raises(InputError, match="helper, line 3: ZeroDivisionError"):
        evaluate(simulate)
    simulate.parameters = {"x": 1.0}
    with pytest.warns(RuntimeWarning, match="ZeroDivisionError in helper, line 3"):
        data = sweep({"model": simulate, "sweep": {"x": [0, 2]}})
    np.testing.assert_equal(data.y.values.ravel(), [np.nan, 0.5])
    with pytest.warns(RuntimeWarning, match="Did you mean `period`"):
        evaluate(as_class("parameters = {}\nspecies = 1\nperod = 2\ndef step(s, p, t): return s.n"))


@pytest.mark.parametrize("model", [3, None, {"parameters": {}}, object(), np, sys.exit, int])
def test_other_things_are_no_models(model):
    with pytest.raises(InputError):
        evaluate(model)
    with pytest.raises(InputError):
        sweep({"model": model})
