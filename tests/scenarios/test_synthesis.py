"""These tests check that synthetic days are reproducible and look like a market's."""

import numpy as np
from scipy.stats import skew

from ipdsr.scenarios.synthesis import synthesise


def test_a_seed_fixes_the_days():
    first, again, other, fresh = synthesise(5, 1), synthesise(5, 1), synthesise(5, 2), synthesise(5, 1, fresh=True)
    assert np.array_equal(first.series["price"], again.series["price"])
    assert not np.allclose(first.series["price"], other.series["price"])
    assert not np.allclose(first.series["price"], fresh.series["price"])


def test_days_look_like_a_market():
    load, price, wind = synthesise(2000, 0).series.values()
    assert price.shape == (2000, 96)
    assert price.min() > 0 > synthesise(2000, 0, negative_prices=True).series["price"].min()
    assert 0 <= wind.min() < wind.max() <= 1000
    assert np.corrcoef(wind.ravel(), price.ravel())[0, 1] < -0.3
    assert skew(np.sum(price * (load - wind), axis=1)) > 1
