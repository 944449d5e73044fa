"""What a Pyomo model may hold: each part counts, or is refused under its own name."""

import pytest

import ipdsr
from ipdsr.errors import InputError
from models.python.shops import TABLE, best, plain, shop

SOLVERS = pytest.mark.parametrize("solver", ["highs", "appsi_highs"])
TOP = "from pyomo import dae, gdp, mpec\nnan = float('nan') "
EITHER = "m.either = gdp.Disjunction(expr=[[{0} <= 20], [{0} >= 60]])"
CURVE = (
    "m.fee = pyo.Var(); m.cost.expr += m.fee; m.curve = pyo.Piecewise(m.fee, m.stock, pw_pts=[0, 30, 60, 100], "
    "f_rule=[0, 60, 0, 80], pw_constr_type='EQ', pw_repn='{}')"
)


def solved(*lines, solver="highs", top=""):
    return ipdsr.solve(TABLE, model=shop(*lines, top=f"{TOP}\n{top}"), config={"solver": {"name": solver}})


@SOLVERS
@pytest.mark.parametrize(
    ("line", "place"),
    [
        ("m.limit.set_value(m.sold <= nan * m.stock)", "constraint 'limit'"),
        ("m.limit.set_value(m.sold <= m.stock + nan)", "constraint 'limit'"),
        ("m.cap = pyo.Constraint(expr=m.stock <= nan)", "constraint 'cap'"),
        ("m.cap = pyo.Constraint(expr=float('inf') * m.stock <= 5)", "constraint 'cap'"),
        ("m.cost.expr += nan * m.stock", "the objective"),
        ("m.cost.expr += nan", "the objective"),
        ("m.sold.setub(nan)", "variable 'sold'"),
        ("m.stock.setub(nan)", "variable 'stock'"),
        ("m.p = pyo.Param(mutable=True); m.cost.expr += m.p * m.sold", "the objective"),
    ],
)
@pytest.mark.parametrize("scenario", ["calm", "rush"])
def test_a_number_that_is_none_is_refused(line, place, solver, scenario):
    demand = TABLE.set_index("scenario")["demand"][scenario]
    with pytest.raises(InputError, match=f"scenario '{scenario}': {place}: .*(NaN|not finite)"):
        solved(f"if demand == {demand}: {line}", solver=solver)


@SOLVERS
@pytest.mark.parametrize("variable", ["stock", "sold"])
@pytest.mark.parametrize("domain", ["pyo.Set(initialize=[0, 10, 50])", "pyo.RangeSet(0, 90, 30)"])
def test_a_domain_with_holes_is_refused(variable, domain, solver):
    with pytest.raises(InputError, match=f"variable '{variable}': its domain"):
        solved(f"m.lots = {domain}", f"m.{variable}.domain = m.lots", solver=solver)


@SOLVERS
def test_a_range_of_whole_numbers_is_a_domain(solver):
    result = solved("m.lots = pyo.RangeSet(10, 33)", "m.stock.domain = m.lots", solver=solver)
    assert result.objective == pytest.approx(best(stocks=range(10, 34)))


@SOLVERS
@pytest.mark.parametrize(
    ("line", "message"),
    [
        (EITHER.format("m.stock"), "Disjunction 'either'.*gdp.bigm"),
        ("m.b = pyo.Block(); m.b" + EITHER.format("m.sold")[1:], r"Disjunction 'b\.either'"),
        ("m.y = pyo.BooleanVar(); m.rule = pyo.LogicalConstraint(expr=~m.y)", "LogicalConstraint 'rule'"),
        ("m.c = mpec.Complementarity(expr=mpec.complements(m.sold >= 0, m.stock >= 5))", "Complementarity 'c'"),
        ("m.t = dae.ContinuousSet(bounds=(0, 1))", "ContinuousSet 't'"),
    ],
)
def test_what_needs_a_transformation_is_refused(line, message, solver):
    with pytest.raises(InputError, match=message):
        solved(line, solver=solver)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (CURVE.format("SOS2"), "Piecewise 'curve'.*pw_repn='INC'"),
        ("m.v = pyo.Var([1, 2]); m.one = pyo.SOSConstraint(var=m.v, sos=1)", "SOSConstraint 'one'"),
        ("m.cost.expr += m.stock**2", "the objective: is not linear"),
        ("m.both = pyo.Constraint(expr=m.stock * m.sold <= 900)", "constraint 'both': is not linear"),
        ("m.cost.expr += abs(m.sold - 3)", "the objective: is not linear"),
    ],
)
def test_what_highs_cannot_take_is_refused(line, message):
    with pytest.raises(InputError, match=message):
        solved(line)


def test_the_advice_of_those_refusals_works():
    apart = solved(EITHER.format("m.stock"), "pyo.TransformationFactory('gdp.bigm').apply_to(m)")
    assert apart.objective == pytest.approx(best(stocks=[*range(21), *range(60, 101)]))
    fees = best(lambda stock, demand: plain(stock, demand) + 2 * min(stock, abs(stock - 60)))
    assert solved(CURVE.format("INC")).objective == pytest.approx(fees)


def test_another_solver_takes_a_quadratic_model():
    """Between stocks of 15 and 40, the objective's slope is −0.75 + 1.5 · 0.02 · stock."""
    result = solved("m.cost.expr += 0.01 * m.stock**2", solver="scip_direct")
    assert result.objective == pytest.approx(best(lambda s, d: plain(s, d) + 0.01 * s**2, [25]), rel=1e-6)


@SOLVERS
def test_what_is_switched_off_or_fixed_binds_as_in_pyomo(solver):
    result = solved(
        "m.off = pyo.Block(); m.off" + EITHER.format("m.stock")[1:] + "; m.off.deactivate()",
        "m.cap = pyo.Constraint(expr=m.stock <= 1); m.cap.deactivate()",
        "m.share = pyo.Var(); m.share.fix(0.5); m.half = pyo.Constraint(expr=m.share * m.stock <= 11)",
        solver=solver,
    )
    assert result.objective == pytest.approx(best(stocks=range(23)))


@SOLVERS
def test_a_constraint_without_variables_holds_or_is_named(solver):
    data = "m.p = pyo.Param(initialize=demand, mutable=True)"
    holds = (
        "m.check = pyo.Constraint(expr=m.p * 0.1 * 3 == demand * 0.3)",
        "m.zero = pyo.Constraint(expr=0 * m.sold <= 1)",
    )
    assert solved(data, *holds, solver=solver).objective == pytest.approx(best())
    for rule in ("m.p <= 90", "m.sold - m.sold + demand <= 90"):
        with pytest.raises(InputError, match="scenario 'rush': constraint 'check': no decision can meet it"):
            solved(data, f"m.check = pyo.Constraint(expr={rule})", solver=solver)


@pytest.mark.parametrize("demand", [15, 95])
def test_all_scenarios_need_one_sense(demand):
    with pytest.raises(InputError, match="all need one sense"):
        solved(f"if demand == {demand}: m.cost.sense = pyo.maximize")


@SOLVERS
def test_the_first_stage_is_matched_by_name(solver):
    """Only the part `a` can be sold."""
    result = solved(
        "m.part = pyo.Var(list('ab' if demand < 50 else 'ba'), bounds=(0, 100))",
        "m.limit.set_value(m.sold <= m.part['a'])",
        "m.parts = pyo.Constraint(expr=m.part['a'] + m.part['b'] == m.stock)",
        solver=solver,
        top="FIRST_STAGE = ['part']",
    )
    assert result.decision.to_dict() == pytest.approx({"part[a]": 40, "part[b]": 0})
    with pytest.raises(InputError, match=r"scenario 'rush'.* differ .*'part\[c\]'"):
        solved("m.part = pyo.Var(list('ab' if demand < 90 else 'abc'))", solver=solver, top="FIRST_STAGE = ['part']")


def test_scenarios_may_differ_in_shape():
    result = solved(
        "m.extra = pyo.Var(range(int(demand) // 30), within=pyo.Binary)",
        "m.needs = pyo.Constraint(m.extra.index_set(), rule=lambda m, i: 20 * (i + 1) * m.extra[i] <= m.stock)",
        "m.cost.expr -= 50 * sum(m.extra.values())",
    )
    assert result.objective == pytest.approx(best(lambda s, d: plain(s, d) - 50 * min(d // 30, s // 20)))
