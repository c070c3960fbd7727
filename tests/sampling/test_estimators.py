import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.special import stdtrit

from sampling import Sample, SamplingError, estimate_mean, estimate_ratio
from sampling.neighbours import nearest_pairs, successive_pairs
from sampling.student import t_quantile

ONE = np.ones(1)


def one_stratum(n, **more):
    return Sample(np.zeros(n, dtype=int), ONE, **more)


def test_stratified_mean_by_hand():
    # Means 2 and 15, variances 2 and 50, two plots each: 0.25² · 1 + 0.75² · 25 = 14.125.
    result = estimate_mean([1, 3, 10, 20], Sample(np.array([0, 0, 1, 1]), np.array([0.25, 0.75])))
    assert result.mean[0] == approx(11.75)
    assert result.se[0] ** 2 == approx(14.125)


def test_clusters_by_hand():
    # Totals 4 and 5 over sizes 2 and 1: mean 3, residuals -2 and 2, variance 8 / (2 · 1.5²).
    result = estimate_mean([1, 3, 5], one_stratum(3, clusters=np.array([0, 0, 1])))
    assert (result.mean[0], result.se[0] ** 2) == approx((3, 16 / 9))


def test_ratio_by_hand():
    # R = 6/12; residuals -1, 0, 1 have variance 1; se = sqrt(1/3) / 4.
    result = estimate_ratio([1, 2, 3], [4, 4, 4], one_stratum(3))
    assert (result.mean[0], result.se[0]) == approx((0.5, 3**-0.5 / 4))


def test_successive_differences_by_hand():
    # (1 + 4 + 9) / (2 · 3) / 4
    sample = one_stratum(4, neighbours=successive_pairs(np.zeros(4, dtype=int)))
    assert estimate_mean([1, 2, 4, 7], sample).se[0] ** 2 == approx(14 / 24)


def test_neighbours_on_a_grid_are_its_sides_and_not_its_diagonals():
    points = np.array([(x, y) for x in range(3) for y in range(3)], dtype=float)
    pairs = nearest_pairs(points, np.zeros(9, dtype=int))
    assert len(pairs) == 12
    assert np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1) == approx(1)


def test_a_cluster_cannot_span_strata():
    with pytest.raises(SamplingError, match="more than one stratum"):
        estimate_mean([1, 2], Sample(np.array([0, 1]), np.array([0.5, 0.5]), clusters=np.array([0, 0])))


@given(st.lists(st.floats(0, 1000), min_size=2, max_size=40))
def test_one_stratum_is_simple_random_sampling(values):
    result = estimate_mean(values, one_stratum(len(values)))
    assert result.mean[0] == approx(np.mean(values), abs=1e-9)
    assert result.se[0] == approx(np.std(values, ddof=1) / len(values) ** 0.5, abs=1e-9)


@pytest.mark.parametrize("confidence", [0.5, 0.8, 0.9, 0.95, 0.99, 0.999])
def test_students_t_is_scipys(confidence):
    df = np.array([*range(1, 1100), 49_980, 10**7])
    assert t_quantile(confidence, df) == pytest.approx(stdtrit(df, 0.5 + confidence / 2), rel=1e-11)
    assert np.isnan(t_quantile(confidence, 0))
