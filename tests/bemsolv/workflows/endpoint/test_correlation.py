import numpy as np
import pytest
from scipy.signal import lfilter

from bemsolv.workflows.endpoint.correlation import ENOUGH, scatter_of


def series(τ, count, seed):
    """Of unit variance, with the correlation exp(−lag/τ)."""
    ρ, noise = np.exp(-1 / τ), np.random.default_rng(seed).normal(size=count + 1000)
    return 100 + lfilter([np.sqrt(1 - ρ**2)], [1, -ρ], noise)[-count:]


@pytest.mark.parametrize(("τ", "count"), [(0.01, 1000), (3, 3000), (20, 20_000)])
def test_the_error_of_a_correlated_mean(τ, count):
    exact = np.sqrt(1 / np.tanh(0.5 / τ) / count)
    found = [scatter_of(series(τ, count, seed)) for seed in range(20)]
    assert [each.standard_error for each in found] == pytest.approx([exact] * 20, rel=0.25)
    assert min(each.independent for each in found) >= ENOUGH


def test_a_few_correlation_times_are_known_to_be_too_few():
    assert max(scatter_of(series(20, 200, seed)).independent for seed in range(50)) < ENOUGH


def test_short_and_flat_series():
    assert scatter_of(np.array([])) == (None, 0)
    assert scatter_of(np.array([3.0])) == (None, 1)
    assert scatter_of(np.array([1.0, 3.0])) == pytest.approx((1, 2))
    assert scatter_of(np.full(7, 0.1)) == (0, 7)
