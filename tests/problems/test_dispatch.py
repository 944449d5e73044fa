"""The second stage that `--recourse` writes, held against the models' own equations."""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ipdsr
from helpers import EXAMPLES, command, days
from ipdsr.errors import InputError
from ipdsr.plots.dispatch import plot_second_stage
from ipdsr.scenarios.synthesis import synthesise
from ipdsr.scenarios.table_writer import to_frame
from models.python.shops import DEMANDS, TABLE, shop
from models.smps import instances

NAMES = "charge", "discharge", "curtailed", "shortfall", "surplus", "energy"
BATTERY = {"power_kw": 150, "energy_kwh": 900, "charge_efficiency": 0.9, "discharge_efficiency": 0.8}
BATTERY |= {"initial_soc": 0.4, "min_soc": 0.1, "max_soc": 0.9}
NEAR = 1e-6


def by_name(result, steps):
    table = result.recourse.pivot(index="scenario", columns="variable", values="value").loc[result.costs.index]
    return [table[[f"{name}[{step}]" for step in range(steps)]].to_numpy() for name in NAMES]


@pytest.mark.parametrize(("rule", "limit"), [("paper", None), ("absolute", None), ("paper", 450)])
@pytest.mark.parametrize("steps", [1, 6, 24])
def test_the_plants_dispatch_is_feasible_and_gives_the_cost(steps, rule, limit):
    random, hours = np.random.default_rng(steps), 24 / steps
    price = random.choice([-90.0, -5, 0, 30, 200], (40, steps)) * random.uniform(0.5, 1, (40, steps))
    price[:15] = np.abs(price[:15])
    wind, solar, load = random.uniform(0, [[[500]], [[300]], [[280]]], (3, 40, steps))
    offer = random.uniform(-150, 150, steps)
    vpp = {"grid_limit_kw": 300, "storage": BATTERY, "settlement": {"rule": rule}}
    config = {"vpp": vpp | {"shortfall_limit_kw": limit, "surplus_limit_kw": limit}}
    table = {"price": price, "wind": wind, "solar": solar, "load": load}
    result = ipdsr.evaluate(table, offer, config=config, recourse=True)
    rows = result.costs.index.astype(int)
    price, made, load = price[rows], (wind + solar)[rows], load[rows]
    charge, discharge, curtailed, shortfall, surplus, energy = by_name(result, steps)

    exchange = offer + shortfall - surplus
    assert exchange == pytest.approx(load - made + curtailed + charge - discharge, abs=NEAR)
    before = np.column_stack([np.full(40, 360), energy[:, :-1]])
    assert energy == pytest.approx(before + hours * (0.9 * charge - discharge / 0.8), abs=NEAR)
    assert energy[:, -1] == pytest.approx(360)
    ranges = [(charge, 0, 150), (discharge, 0, 150), (curtailed, 0, made), (energy, 90, 810), (exchange, -300, 300)]
    for values, low, high in [*ranges, (shortfall, 0, limit or 600), (surplus, 0, limit or 600)]:
        assert ((values >= low - NEAR) & (values <= high + NEAR)).all()
    assert not (charge * discharge).any()
    assert not (shortfall * surplus).any()
    margin = 0.3 * (price if rule == "paper" else np.abs(price))
    bill = price * offer + (price + margin) * shortfall - (price - margin) * surplus
    assert result.costs.to_numpy() == pytest.approx(hours * bill.sum(axis=1) / 1000, abs=NEAR)


def test_solar_counts_as_wind_and_its_draw_at_night_as_load():
    load, price, wind = synthesise(12, 0, 6).series.values()
    solar = np.array([-2, 0, 300, 400, 100, -2.0]) + 0 * wind
    summed = ipdsr.solve(days(price, load - np.minimum(solar, 0), wind + np.maximum(solar, 0)))
    apart = ipdsr.solve({"price": price, "load": load, "wind": wind, "solar": solar})
    assert apart.objective == pytest.approx(summed.objective)
    assert not any("solar" in text for text in apart.summary["notes"])
    alone = ipdsr.solve({"price": price, "load": load, "solar": wind})
    assert alone.objective == pytest.approx(ipdsr.solve(days(price, load, wind)).objective)


@pytest.mark.parametrize(
    "solver",
    ["highs", "appsi_highs", pytest.param("cbc", marks=pytest.mark.skipif(not shutil.which("cbc"), reason="no CBC"))],
)
@pytest.mark.parametrize("lines", [(), ("m.sold.domain = pyo.Integers",)])
def test_a_pyomo_models_second_stage(lines, solver):
    result = ipdsr.evaluate(TABLE, [50], model=shop(*lines), config={"solver": {"name": solver}}, recourse=True)
    assert result.recourse.to_numpy().tolist() == [
        [label, "sold", min(demand, 50)] for label, demand in DEMANDS.items()
    ]


@pytest.mark.parametrize("solver", ["highs", "appsi_highs"])
def test_an_smps_models_second_stage(solver):
    result = ipdsr.solve(model=instances.shop(), config={"solver": {"name": solver}}, recourse=True)
    assert result.recourse["variable"].tolist() == ["SOLD"] * 3
    assert result.recourse["value"].tolist() == pytest.approx([20, 50, 50])
    assert [bar.get_width() for bar in result.plot_dispatch().axes[0].patches] == pytest.approx([20])


def test_values_are_in_the_models_own_units():
    tiny = "m.dust = pyo.Var(bounds=(0, None))", "m.made = pyo.Constraint(expr=1e7 * m.dust == m.sold)"
    values = ipdsr.evaluate(TABLE, [50], model=shop(*tiny), recourse=True).recourse.set_index(["scenario", "variable"])
    assert values["value"]["calm"].to_dict() == pytest.approx({"dust": 15e-7, "sold": 15}, rel=1e-9)


def test_the_files_are_written_on_request_and_stale_ones_named():
    to_frame(synthesise(5, 0, 4)).to_csv("days.csv", index=False)
    assert command("solve", "days.csv", "--recourse", "--out", "out")[0] == 0
    table = pd.read_csv("out/recourse.csv")
    assert (list(table), len(table)) == (["scenario", "variable", "value"], 5 * 4 * len(NAMES))
    assert Path("out/dispatch.png").exists()
    assert "'recourse.csv', 'dispatch.png' from an earlier run" in command("solve", "days.csv", "--out", "out")[2]


def test_the_plot_shows_the_day_that_is_asked_for():
    scenarios = ipdsr.read(EXAMPLES / "days.csv")
    result = pickle.loads(pickle.dumps(ipdsr.evaluate(scenarios, np.zeros(scenarios.step_count))))
    shown = result.plot_dispatch(scenarios.labels[7]).axes[0].patches[0].get_data().values
    assert shown.tolist() == scenarios.series["price"][7].tolist()
    assert result.costs.idxmax() in result.plot_dispatch().axes[0].get_title("left")
    with pytest.raises(InputError, match="no scenario"):
        result.plot_dispatch("never")
    with pytest.raises(InputError, match="recourse=True"):
        ipdsr.evaluate(TABLE, [50], model=shop()).plot_dispatch()


def test_a_year_is_plotted_as_daily_means():
    hours = np.arange(8760)
    axes = plot_second_stage(pd.Series(hours // 24 + hours % 2, [f"p[{hour}]" for hour in hours]), "").axes[0]
    assert axes.lines[0].get_ydata().tolist() == [day + 0.5 for day in range(365)]
    assert "means of 24 steps" in axes.get_xlabel()
