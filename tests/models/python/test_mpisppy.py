"""mpi-sppy's conventions, and the options of either form of a model."""

import json
from pathlib import Path

import pytest
from mpisppy.tests import examples

import ipdsr
from helpers import command, refused, written
from ipdsr.errors import InputError
from models.python.shops import TABLE, at_price, best, module, plain, shop

PRICED = "m.cost.expr = 3 * m.stock - price * m.sold"
DECLARED = """def inparser_adder(cfg):
    cfg.num_scens_required()
    cfg.add_to_config('unit_price', 'of a sale', float, None, argparse_args={'required': True})
    cfg.add_to_config('doubled', 'or not', bool, False)
    cfg.add_to_config('lots', 'in a sale', int, 1)
def kw_creator(cfg):
    assert (cfg.verbose, cfg.solver_name, cfg.branching_factors, cfg.num_scens) == (False, None, None, 4)
    return {'price': cfg.unit_price * cfg.lots * (1 + cfg.doubled)}"""
NEUTRAL = {"risk": {"weight": 0}}


def objective(*arguments):
    code, _, errors = command("solve", *arguments, "--out", "out")
    assert code == 0, errors
    return json.loads(Path("out/summary.json").read_text())["objective"]


def options(*pairs):
    return [word for pair in pairs for word in ("--model-option", pair)]


@pytest.mark.parametrize(
    ("pairs", "price"),
    [
        (["unit_price=8.5"], 8.5),
        (["unit-price=5", "doubled=true"], 10),
        (["unit_price=3", "doubled=false", "lots=3"], 9),
    ],
)
def test_declared_options_come_from_the_command_line(pairs, price):
    model = module(PRICED, top=DECLARED, options="price")
    assert objective("--model", model, "-n", 4, *options(*pairs)) == pytest.approx(at_price(price))


def test_the_command_line_goes_over_the_config_option_by_option():
    module(PRICED, top=DECLARED, options="price")
    written("c.yaml", "model: module.py\nmodel_options: {unit_price: 2, lots: 2, num_scens: 4}")
    assert objective("--config", "c.yaml", *options("unit_price=4")) == pytest.approx(at_price(8))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-n", 4], "needs --model-option unit_price=VALUE"),
        (options("unit_price=5"), "with -n N"),
        (["-n", 4, *options("unit_prize=5")], "Did you mean 'unit_price'"),
        (["-n", 4, *options("unit_price=cheap")], "'cheap' is not of type float"),
        (["-n", 4, *options("unit_price=5", "lots=1.5")], "'1.5' is not of type int"),
        (["-n", 4, *options("unit_price=5", "doubled=maybe")], "not true or false"),
        (["-n", 4, *options("unit_price=5", "num_scens=3")], "-n is 4, but its options give 3"),
        (["-n", 4, *options("unit_price")], "NAME=VALUE"),
        (["-n", 4, *options("unit_price=5", "unit_price=6")], "given twice"),
    ],
)
def test_a_bad_option_is_named(arguments, message):
    assert message in refused("solve", "--model", module(PRICED, top=DECLARED, options="price"), *arguments)


def test_a_functions_parameters_are_options_too():
    parameters = "price=7.0, site: str = '', open_late=False, count=1"
    check = "assert (site, open_late, count) == ('007', True, 2.5)"
    given = options("price=9", "site=007", "open_late=yes", "count=2.5")
    TABLE.to_csv("demand.csv", index=False)
    for model in (["demand.csv", "--model", shop], ["-n", 4, "--model", module]):
        file = model.pop()(PRICED, check, options=parameters)
        assert objective(*model, file, *given) == pytest.approx(at_price(9))


def test_options_that_nothing_would_use_are_refused():
    with pytest.raises(InputError, match="It declares none"):
        ipdsr.solve(TABLE, model=shop(), model_options={"price": 1})
    with pytest.raises(InputError, match="for a model of your own"):
        ipdsr.solve({"price": [[1.0]], "net_load": [[1.0]]}, model_options={"price": 1})


def test_a_helper_object_gives_the_creators():
    top = f"""{DECLARED}
import types
def get_mpisppy_helper_object(cfg):
    creators = {{name: globals().pop(name) for name in ('scenario_creator', 'scenario_names_creator', 'kw_creator')}}
    return types.SimpleNamespace(**creators)"""
    result = ipdsr.solve(model=module(PRICED, top=top, options="price"), n=4, model_options={"unit_price": 9})
    assert result.objective == pytest.approx(at_price(9))


@pytest.mark.parametrize("solver", ["highs", "appsi_highs"])
def test_supplementary_variables_are_first_stage(solver):
    """The stock is tied, though only a sign is listed as non-anticipative."""
    root = "m, 0, [m.sign] if setattr(m, 'sign', pyo.Var(bounds=(1, 2))) is None else [], [m.stock]"
    arguments = {"model": module("m.cost.expr += m.sign", root=root), "n": 4, "config": {"solver": {"name": solver}}}
    expected = best(lambda stock, demand: plain(stock, demand) + 1)
    result = ipdsr.solve(**arguments)
    assert (result.objective, result.decision.to_dict()) == (pytest.approx(expected), {"sign": 1, "stock": 40})
    partial = ipdsr.evaluate(decision={"sign": 1}, **arguments)
    assert partial.objective == pytest.approx(expected)
    assert "leaves out 'stock'" in partial.summary["notes"][0]


@pytest.mark.parametrize(
    ("line", "message"),
    [("m._mpisppy_node_list *= 2", "multistage, with 3 stages"), ("del m._mpisppy_node_list", "attach one root node")],
)
def test_a_tree_must_have_two_stages(line, message):
    with pytest.raises(InputError, match=message):
        ipdsr.solve(model=module(line), n=4)


def test_the_examples_that_mpisppy_ships():
    folder = Path(next(iter(examples.__path__)))
    farmer = {"model": folder / "farmer.py", "n": 3, "config": NEUTRAL}
    assert ipdsr.solve(**farmer).objective == pytest.approx(-108_390)
    assert ipdsr.solve(**farmer, model_options={"crops_multiplier": 2}).objective == pytest.approx(-2 * 108_390)
    with pytest.raises(InputError, match="multistage"):
        ipdsr.solve(model=folder / "aircond.py", model_options={"branching_factors": "2 2"})
