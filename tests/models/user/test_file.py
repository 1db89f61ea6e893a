"""A user's file is checked before any job, and its edits are noticed."""

import codecs
import warnings

import numpy as np
import pytest
import xarray as xr

from niche_pipeline import InputError, evaluate, sweep
from niche_pipeline.loading import load

GOOD = """\
import numpy as np

parameters = {"capacity": 2, "rates": [1.0, 0.5]}
species = ["a", "b"]

def regulation(n, p, t):
    return n

def growth(factors, p, t):
    return p.rates * (1 - factors / p.capacity)
"""
RETURN = "return p.rates * (1 - factors / p.capacity)"


@pytest.fixture
def model(tmp_path):
    def write(*change, more="", name="model.py"):
        assert not change or change[0] in GOOD
        (tmp_path / name).write_text((GOOD.replace(*change) if change else GOOD) + more)
        return str(tmp_path / name)

    return write


FAULTS = [
    (("return n", "return n +"), "", "line 7: SyntaxError"),
    (("import numpy as np", "import nompy"), "", "line 1: ModuleNotFoundError.*nompy"),
    (("import numpy as np", "raise SystemExit(3)"), "", "line 1: SystemExit"),
    (("p.capacity", "p.capacty"), "", r"line 10: .*Did you mean 'capacity'.*\n +return p.rates"),
    (("return n", "return n[2]"), "", "line 7: IndexError"),
    (("return n", "pass"), "", "line 6: regulation returns None"),
    (("return n", "return [n[0], n]"), "", "line 7: regulation returns .*array of real numbers"),
    ((RETURN, "return np.ones(3)"), "", r"line 10: growth gives the shape \(3,\).*\(2,\)"),
    ((RETURN, "return np.random.rand(2)"), "", "line 10: growth gives two results"),
    (("def growth", "def grwoth"), "", r"does not define `growth` \(it has 'grwoth'\)"),
    (("growth(factors, p, t)", "growth(factors, p)"), "", r"line 9: .*growth\(factors, p, t\)"),
    (('["a", "b"]', '"ab"'), "", "line 4: species is 'ab'"),
    (('["a", "b"]', '["a", "a"]'), "", "line 4: 'a' comes twice"),
    (('["a", "b"]', "10**9"), "", "line 4: .*1 to 200 names"),
    (('"capacity": 2', '"capacity": None'), "", "line 3: the default of capacity"),
    (('"capacity": 2', '"lambda": 2'), "", "line 3: 'lambda' cannot be read"),
    (('"capacity": 2', '"capacity": 2, "initial_density": [1, 2, 3]'), "", "line 3: .*3 entries"),
    ((), "factors = ['light']", "line 11: there are 1 names, but regulation returns 2"),
    ((), "def migration(p): return 0.1", "does not define `patches`"),
    ((), "period = [1, 2]", r"line 11: period gives the shape \(2,\)"),
    ((), "period = 'yeer'", "line 11: .*unknown parameter 'yeer'"),
    ((), "period = -1", "not above 0"),
    ((), "def noise(p): return [1, 2, 3]", r"line 11: noise gives the shape \(3,\)"),
    (("return n", "return n * (2 + np.sin(t))"), "", "change with t. Give the file a `period`"),
    (("return n", "return n * (2 + np.sin(t))"), "period = 1", "do not repeat after `period`"),
]


@pytest.mark.parametrize(("change", "more", "message"), FAULTS, ids=range(len(FAULTS)))
def test_a_fault_is_reported_with_the_users_own_line(model, change, more, message):
    with pytest.raises(InputError, match=message) as refusal:
        load({"model": model(*change, more=more)})
    assert "model.py" in str(refusal.value)


def test_a_missing_file_is_looked_for_beside_the_study(tmp_path):
    (tmp_path / "s.yaml").write_text("model: ./absent.py")
    with pytest.raises(InputError, match=f"line 1, model: {tmp_path}/absent.py cannot be read"):
        load(tmp_path / "s.yaml")


def test_a_branch_that_only_the_study_selects_is_checked_too(model):
    path = model(RETURN, f"{RETURN} if p.fine else 1 / 0", more="parameters['fine'] = True")
    load({"model": path})
    with pytest.raises(InputError, match="line 10: ZeroDivisionError"):
        load({"model": path, "sweep": {"fine": [True, False]}})


def test_parameters_of_every_kind_reach_the_functions(model):
    more = "parameters |= {'matrix': [[1, 0], [0, 1]], 'form': 'plain', 'half': False}"
    regulation = "return p.matrix @ n * {'plain': 1, 'double': 2}[p.form] * (0.5 if p.half else 1)"
    axes = {"capacity": [1.5, 3], "form": ["plain", "double"], "half": [False, True]}
    study = {"parameters": {"matrix": [[1, 0.5], [0, 1]]}, "sweep": axes}
    with warnings.catch_warnings(action="error"):
        data = sweep({"model": model("return n", regulation, more=more), **study})
    expected = np.einsum("i,j,k,l->ijkl", [1.5, 3], [1, 0.5], [1, 2], [0.5, 1])
    np.testing.assert_allclose(data.density, expected, rtol=1e-10)
    assert data.species.values.tolist() == ["a", "b"]


def test_a_numba_helper_that_is_first_called_in_a_branch_works(tmp_path):
    (file := tmp_path / "m.py").write_text(
        "import numba, numpy as np\nparameters, species = {'k': 1.0}, 1\n"
        "@numba.njit\ndef share(a): return np.exp(-a)\n"
        "def change(s, p, t): return s.n * ((share(0.5) if p.k > 2 else 1) * p.k - s.n)"
    )
    np.testing.assert_allclose(evaluate(file, k=3).density, 3 * np.exp(-0.5))


def test_the_python_behind_a_numba_helper_is_compiled_with_the_model(tmp_path):
    (file := tmp_path / "m.py").write_text(
        "import numba\nparameters, species = {'k': 2.0}, 1\n"
        "@numba.njit\ndef rate(n, k): return k - n\n"
        "def change(s, p, t): return s.n * rate.py_func(s.n, p.k)"
    )
    with warnings.catch_warnings(action="error"):
        np.testing.assert_allclose(evaluate(file).density, 2)


def test_what_cannot_be_compiled_runs_as_it_is_and_says_so(model):
    compiled = evaluate(model())
    plain = model("return n", "return np.linalg.solve(np.eye(2), n)", name="plain.py")
    with pytest.warns(RuntimeWarning, match=r"plain.py runs as plain Python.*regulation.*line 7"):
        xr.testing.assert_allclose(evaluate(plain), compiled, rtol=1e-7, atol=1e-9)


def test_code_that_tells_numbers_from_formulas_is_not_compiled(model):
    path = model("return n", "return n * (2 if isinstance(t, float) else 1)")
    assert "plain Python" in load({"model": path}).study.model.notice


def test_a_file_saved_on_windows_gives_the_same_and_results_record_it(model, tmp_path):
    (tmp_path / "w.py").write_bytes(
        codecs.BOM_UTF16_LE + GOOD.replace("\n", "\r\n").encode("utf-16-le")
    )
    saved = evaluate(tmp_path / "w.py")
    xr.testing.assert_equal(saved, evaluate(model()))
    assert (saved.model, saved.model_source) == ("w.py", GOOD)


def test_an_edit_to_the_file_or_to_what_it_loads_changes_the_hash(model, tmp_path):
    def hash_and_default():
        study = load({"model": path}).study
        return study.code_hash, study.grid.fixed["capacity"]

    more = "from neighbour import X\nparameters['capacity'] = X * np.loadtxt('traits.txt')\n"
    path = model(more=more)
    (tmp_path / "neighbour.py").write_text("X = 2")
    (tmp_path / "traits.txt").write_text("3")
    seen = [hash_and_default()]
    (tmp_path / "unrelated.py").write_text("X = 9")
    assert hash_and_default() == seen[0]
    for name, text in {"neighbour.py": "X = 4", "traits.txt": "5"}.items():
        (tmp_path / name).write_text(text)
        seen.append(hash_and_default())
    model(more=more + "parameters['capacity'] += 1")
    seen.append(hash_and_default())
    assert [default for _, default in seen] == [6, 12, 20, 21]
    assert len({code_hash for code_hash, _ in seen}) == 4
    assert "X = 4" in load({"model": path}).study.model.source
