"""PyPSA's own options, and a user's additions to its model."""

from pathlib import Path

import pytest

import ipdsr
from ipdsr.errors import InputError

LEVY = """
def levy(network, snapshots):
    model = network.model
    capacities = model["Generator-p_nom"]
    model.objective = model.objective.expression + 400 * capacities.sel(name="wind")
    model.add_constraints(capacities.sel(name="gas") <= 7, name="little gas")
    model.objective = model.objective.expression + 3 * model["Generator-p"].sel(name="gas").sum()
"""


def levy():
    scope = {}
    exec(LEVY, scope)
    return scope["levy"]


@pytest.mark.parametrize("has_scenarios", [False, True])
def test_extra_functionality_gives_pypsas_optimum(grids, monkeypatch, has_scenarios):
    """The last cost is not weighted by scenario, so its meaning depends on their weights."""
    monkeypatch.setattr("ipdsr.models.network.prepared_network.MAX_SCENARIOS_PER_BATCH", 2)
    network = grids.grid() if has_scenarios else grids.weather(grids.STEPS, 0)
    right = grids.solved(network, extra_functionality=levy())
    Path("extra.py").write_text(LEVY)
    for given in levy(), "extra.py:levy":
        result = ipdsr.solve(model=network, model_options={"extra_functionality": given}, config=grids.NEUTRAL, cores=1)
        assert result.objective == pytest.approx(right)
        assert not result.summary["notes"]
        result.save("out")


@pytest.mark.parametrize("losses", ["true", {"mode": "tangents", "segments": 2}, "{mode: tangents, segments: 2}"])
def test_transmission_losses_are_pypsas(grids, losses):
    network = grids.weather(grids.STEPS, 0)
    result = ipdsr.solve(model=network, model_options={"transmission_losses": losses}, config=grids.NEUTRAL, cores=1)
    theirs = {"mode": "tangents", "segments": 2} if "tangents" in str(losses) else True
    assert result.objective == pytest.approx(grids.solved(network, transmission_losses=theirs))
    assert result.objective > grids.solved(network) * 1.001


def test_faulty_options_are_named(grids):
    def broken(network, snapshots):
        return network.model["no such"]

    def maximising(network, snapshots):
        network.model.objective.sense = "max"

    Path("extra.py").write_text("def fails(network, snapshots):\n    return 1 / 0\n")
    for options, words in (
        ({"transmision_losses": 1}, "Did you mean 'transmission_losses'"),
        ({"transmission_losses": "{mode"}, "no list or mapping"),
        ({"extra_functionality": "extra.py:fails"}, "extra.py: line 2: ZeroDivisionError"),
        ({"extra_functionality": "extra.py:other"}, "defines no function 'other'"),
        ({"extra_functionality": "extra"}, "FILE.py:FUNCTION"),
        ({"extra_functionality": broken}, r"line \d+, in broken: KeyError"),
        ({"extra_functionality": maximising}, "quadratic or maximised"),
    ):
        with pytest.raises(InputError, match=words):
            ipdsr.solve(model=grids.town(), model_options=options, cores=1)
