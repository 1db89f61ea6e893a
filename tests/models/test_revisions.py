"""A model's numbers change only with its revision, since stored rows are reused until then."""

import json

import numpy as np
import pytest
from support.pinned_numbers import REVISIONS, file_of, sample_of

from niche_pipeline.models import revisions
from niche_pipeline.models.catalog import model_names

ADVICE = "If that is meant, give the model a new revision in revisions.py and run `make revisions`."


def test_every_model_has_a_revision():
    assert set(revisions.BUILT_IN) == set(model_names()) - {"toy"}


@pytest.mark.parametrize("name", REVISIONS)
def test_the_numbers_are_those_of_the_revision(name):
    assert file_of(name).exists(), "run `make revisions`"
    for number, (study, pinned) in enumerate(json.loads(file_of(name).read_text()), start=1):
        found = sample_of(study)
        pinned.pop("residual", None)  # It is rounding error and nothing else.
        for output, (blanks, size, *values) in pinned.items():
            message = f"{output} has changed in study {number} of {file_of(name).name}. {ADVICE}"
            assert found[output][0] == blanks, message
            # Another processor may round differently.
            np.testing.assert_allclose(
                found[output][1:], [size, *values], 1e-6, 1e-7 * size, err_msg=message
            )
