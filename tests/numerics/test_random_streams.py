import numpy as np
import pytest
from numerics.plain_streams import PlainStream
from scipy import stats

from niche_pipeline.numerics.jit import kernel
from niche_pipeline.numerics.streams import STREAM_WORDS, fill_normals, next_word, start_stream


@kernel
def draw(seeds, count):
    streams = np.empty((STREAM_WORDS, len(seeds)), np.uint64)
    for lane in range(len(seeds)):
        start_stream(streams, lane, seeds[lane, 0], seeds[lane, 1])
    normals = np.empty((count, len(seeds)))
    fill_normals(streams, normals, len(seeds))
    return normals


@pytest.fixture(scope="module")
def normals():
    """Ten million numbers, from seeds that differ as little as seeds can."""
    return draw(np.indices((8, 8), np.uint64).reshape(2, -1).T.copy(), 160_000)


def test_words_are_the_published_ones():
    state = np.array([[1], [2], [3], [4]], np.uint64)
    expected = [41943041, 58720359, 3588806011781223, 3591011842654386, 9228616714210784205]
    assert [next_word(state, 0) for _ in expected] == expected


def test_every_lane_matches_the_plain_generator():
    seeds = np.random.default_rng(0).integers(0, 2**64, (11, 2), np.uint64)
    plain = [PlainStream(*seed).normals(200) for seed in seeds]
    np.testing.assert_allclose(draw(seeds, 200).T, plain, rtol=0, atol=1e-13)


def test_numbers_are_normal(normals):
    counts, _ = np.histogram(stats.norm.cdf(normals), bins=1000, range=(0, 1))
    assert stats.chisquare(counts).pvalue > 1e-3
    for power, mean, variance in [(1, 0, 1), (2, 1, 2), (3, 0, 15), (4, 3, 96)]:
        assert abs(np.mean(normals**power) - mean) < 4 * np.sqrt(variance / normals.size)


@pytest.mark.parametrize("edge", [-4.5, -4, -3, 3, 4, 4.5])
def test_tails_have_their_weight(normals, edge):
    beyond = int(np.sum(normals / edge > 1))
    assert stats.binomtest(beyond, normals.size, stats.norm.sf(abs(edge))).pvalue > 1e-3


@pytest.mark.parametrize("power", [1, 2])
def test_streams_are_independent_of_each_other(normals, power):
    scores = np.corrcoef(normals.T**power)[np.triu_indices(64, 1)] * np.sqrt(len(normals))
    assert abs(scores).max() < 4.7
    assert stats.kstest(scores, "norm").pvalue > 1e-3


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize("lag", [1, 2, 80_000])  # The last joins the two halves of a pair.
def test_a_stream_has_no_memory(normals, lag, power):
    centred = normals**power - (power - 1)
    products = centred[lag:] * centred[:-lag]
    assert abs(products.mean()) < 4 * power / np.sqrt(products.size)
