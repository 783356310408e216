import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nsinfer.results.smoothing import smoothed

DRAWS = np.random.default_rng(1).normal(size=20000)


def test_a_shifted_normal_has_its_known_mean_norm_and_sample_size():
    found = smoothed(0.8 * DRAWS + 1000)
    assert found.trusted and found.pareto_k < 0.4
    assert found.weights @ DRAWS == pytest.approx(0.8, abs=0.03)
    assert found.log_mean_weight == pytest.approx(1000 + 0.8**2 / 2, abs=0.02)
    assert found.ess == pytest.approx(DRAWS.size * np.exp(-(0.8**2)), rel=0.05)


@pytest.mark.parametrize("k", [0.3, 1.0])
@pytest.mark.parametrize("copies", [1, 7])
def test_the_shape_of_a_pareto_tail_is_found(k, copies):
    found = smoothed(np.repeat(-k * np.log((np.arange(5000) + 0.5) / 5000), copies))
    assert found.pareto_k == pytest.approx(k, abs=0.05)
    assert found.trusted == (k < 0.7)


def test_a_cut_and_rounding_errors_are_no_tail():
    cut = smoothed(np.where(DRAWS > 1, 3.0, -np.inf))
    assert cut.trusted and cut.ess == pytest.approx((DRAWS > 1).sum())
    assert cut.log_mean_weight == pytest.approx(3 + np.log((DRAWS > 1).mean()))
    noisy = smoothed(1e-9 / DRAWS)
    assert noisy.trusted and noisy.ess == pytest.approx(DRAWS.size)


@pytest.mark.parametrize("log_weights", [[], [0.0, 1.0], [-np.inf] * 50, [0.0] * 99 + [30.0], -900.0 * np.arange(99)])
def test_a_few_draws_are_not_trusted(log_weights):
    assert not smoothed(np.array(log_weights)).trusted


def test_nan_is_refused():
    with pytest.raises(ValueError, match="finite"):
        smoothed(np.array([0.0, np.nan]))


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.floats(-800, 800) | st.just(-np.inf), min_size=30, max_size=80))
def test_weights_sum_to_one_and_keep_their_order(values):
    log_weights = np.array([0.0, *values])
    weights = smoothed(log_weights).weights
    assert weights.sum() == pytest.approx(1) and not weights[np.isinf(log_weights)].any()
    assert np.diff(weights[np.argsort(log_weights)]).min() > -1e-12
