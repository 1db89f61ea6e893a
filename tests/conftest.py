import os

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers
from support.commands import TOY_MODELS, Checkout

from niche_pipeline import models

# Whatever is on disk, tests and their child processes run machine code.
os.environ["NICHE_PIPELINE_INTERPRET_SECONDS"] = "0"
models.__path__.append(str(TOY_MODELS))

# Seeded, and with no deadline: a first call compiles, and machines are noisy.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
# Hypothesis would also draw constants from whatever modules earlier tests happened to import.
providers._get_local_constants = lambda: providers._local_constants


@pytest.fixture
def checkout(tmp_path):
    return Checkout.create(tmp_path / "checkout")
