"""A parameter whose default is whole may be a count, or a real number."""

import numpy as np
import pytest

from niche_pipeline import InputError, sweep
from niche_pipeline.loading import load

pytestmark = pytest.mark.filterwarnings("ignore:.*plain Python")

HEAD = "import numpy as np\nparameters = {'steps': 10, 'K': 10}\nspecies = 1\n"
ONE = "len(range(p.steps)) / p.steps"
GROWTH = "def regulation(n, p, t): return n / p.K\ndef growth(f, p, t): return {} - f\n"
FORMS = {
    "range": f"def simulate(p, rng): return {{'y': p.K * {ONE}}}",
    "size": "def simulate(p, rng): return {'y': p.K * rng.random(p.steps).mean()}",
    "index": "def simulate(p, rng): return {'y': p.K * np.ones(200)[p.steps]}",
    "growth": GROWTH.format(ONE),
    "change": f"def change(s, p, t): return s.n * ({ONE} - s.n / p.K)",
    "step": f"def step(s, p, t): return s.n * np.exp({ONE} - s.n / p.K)",
    "rng": "def step(s, p, t, rng): return s.n * rng.random(p.steps).mean() / p.K",
    "noise": GROWTH.format(1) + f"def noise(p): return {ONE}",
    "pulse": GROWTH.format(1) + f"period = 1\ndef pulse(s, p, t): return s.n * {ONE}",
}


def study(tmp_path, code, **keys):
    (tmp_path / "m.py").write_text(HEAD + code)
    return {"model": tmp_path / "m.py", **keys}


@pytest.mark.parametrize("form", FORMS)
def test_only_a_count_refuses_fractions(tmp_path, form):
    ranges = {"K": {"from": 1, "to": 5}, "steps": {"from": 10, "to": 100}}
    for design in (
        {"sample": {"points": 4, "ranges": ranges}},
        {"sweep": {"steps": [10, 12.5]}},
        {"parameters": {"steps": 2.5}},
    ):
        with pytest.raises(InputError, match=r"steps gets .*`whole: true`.*m\.py, line \d"):
            load(study(tmp_path, FORMS[form], **design))
    ranges["steps"]["whole"] = True
    assert load(study(tmp_path, FORMS[form], sample={"points": 4, "ranges": ranges})).study.parts
    axes = {"K": [0.5, 2.5], "steps": {"from": 10, "to": 20, "points": 3}}
    assert load(study(tmp_path, FORMS[form], sweep=axes)).study.grid.size == 6


def test_whole_values_arrive_as_ints_and_a_bound_is_no_count(tmp_path):
    code = "def simulate(p, rng):\n assert p.K <= 10\n return {'y': type(p.K) is int}"
    data = sweep(study(tmp_path, code, sweep={"K": [2.5, 3.0]}))
    np.testing.assert_equal(data.y.values.ravel(), [0, 1])


def test_a_count_that_only_an_option_uses(tmp_path):
    code = "parameters['long'] = False\n"
    code += f"def simulate(p, rng): return {{'y': {ONE} if p.long else p.steps}}"
    assert sweep(study(tmp_path, code, parameters={"steps": 2.5})).y.item() == 2.5
    with pytest.raises(InputError, match=r"steps gets 2\.5"):
        load(study(tmp_path, code, parameters={"steps": 2.5}, sweep={"long": [False, True]}))
