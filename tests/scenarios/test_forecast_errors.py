"""These tests check the generator of forecast errors against its definition."""

import numpy as np
import pytest

import ipdsr
from ipdsr.errors import InputError
from ipdsr.replication.jobs.plan import Plan
from ipdsr.replication.jobs.samples import make_sample, synthetic_sample
from ipdsr.scenarios import forecast_errors
from ipdsr.scenarios.synthesis import synthesise
from ipdsr.settings.settings import load_settings


def sample(count, seed=0, **scenarios):
    return make_sample(load_settings({"seed": seed, "scenarios": {"steps": 6, **scenarios}}), count).series


@pytest.mark.parametrize("correlation", [0, 0.5, 0.99])
def test_errors_have_their_mean_deviation_and_correlation(correlation):
    days, usual = sample(20_000, error_correlation=correlation), synthesise(20_000, 7, 6).series
    for name, values in days.items():
        assert values.mean(axis=0) == pytest.approx(usual[name].mean(axis=0), rel=0.03)
        assert values.std(axis=0) / values.mean(axis=0) == pytest.approx(np.full(6, 0.2), rel=0.02)
        assert np.corrcoef(values.T)[0] == pytest.approx(correlation ** np.arange(6), abs=0.025)
    assert np.corrcoef([values[:, 0] for values in days.values()]) == pytest.approx(np.eye(3), abs=0.025)


def test_no_factor_is_below_its_floor(monkeypatch):
    monkeypatch.setattr(forecast_errors, "RELATIVE_DEVIATION", 0)
    forecast = sample(1, error_correlation=0.5)["price"]
    monkeypatch.setattr(forecast_errors, "RELATIVE_DEVIATION", 2)
    assert (sample(100, error_correlation=0.5)["price"] / forecast).min() == pytest.approx(0.01)


@pytest.mark.parametrize("correlation", [None, 0.9])
def test_the_scale_changes_the_load_alone(correlation):
    unscaled, scaled = (sample(5, error_correlation=correlation, load_scale=scale) for scale in (1, 0.45))
    for name, values in unscaled.items():
        assert np.array_equal(scaled[name], values * (0.45 if name == "load" else 1))


def test_seeds_and_the_fresh_sample_differ():
    settings = load_settings({"scenarios": {"steps": 6, "error_correlation": 0.9}}).scenarios
    winds = [
        synthetic_sample(settings, 3, seed, fresh=fresh).series["wind"].tobytes()
        for seed, fresh in [(1, False), (1, False), (2, False), (1, True)]
    ]
    assert (winds[0], len(set(winds))) == (winds[1], 3)


def test_a_file_is_not_left_unscaled_in_silence(caplog):
    with pytest.raises(InputError, match="for synthetic days, not a file"):
        Plan({"scenarios": {"file": "days.csv", "load_scale": 0.5}})
    ipdsr.evaluate(synthesise(2, 0, 2), [0, 0], config={"scenarios": {"load_scale": 0.5}})
    assert "change nothing here" in caplog.text
