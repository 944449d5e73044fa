"""A group of benchmarks is a function that measures some rows of a table, and yields them."""

import itertools
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks import (
    assessments,
    backtests,
    cluster_share,
    commitment_study,
    decompositions,
    europe,
    families,
    large_models,
    master,
    networks,
    ours,
    peers,
    public,
    representative_periods,
    sizes,
    unit_commitment,
)
from benchmarks.decompositions import Case
from benchmarks.measurement import Row, measure

STORE = Path(__file__).parents[1] / "results/bench"
PEER_TIME_FACTOR = 10  # a peer is stopped after so many times our time
PYPSA_TIME_FACTOR = WHOLE_INSTANCE_TIME_FACTOR = 20
SECONDS_FOR_INTEGERS = 120
CHRONOLOGY_GAP, LAST_RELEASE = 1e-3, "e044492"
EXTENSIVE_FORM: dict[str, Callable[[Case, float], Row]] = {"HiGHS, extensive form": decompositions.highs}


class ExternalData(NamedTuple):
    """These are the paths of data that is not ours to ship. A benchmark without its data is skipped or synthetic."""

    real: str | None
    smps: str | None
    network: str | None
    history: str | None
    europe: str | None


def with_ratios(our_row: Row, *others: Row) -> list[Row]:
    """Return our row and the peers' rows, each of those with its time as a multiple of ours."""
    return [our_row, *({**other, "ratio": other["seconds"] / our_row["seconds"]} for other in others)]


def costing(data: ExternalData) -> Iterator[Row]:
    """Time the costing of one day of the plant, by the recursions and by HiGHS."""
    real = data.real
    for negative in (False, True):
        origin = "real" if real and negative else "synthetic"
        prices = "negative prices" if negative else "prices above zero"
        work = f"cost a {origin} day, {prices}, one core"
        settings: dict[str, dict[str, str]] = {"HiGHS": {}}
        if not negative:
            settings["HiGHS, presolve off"] = {"presolve": "off"}
        others = (
            measure(work, tool, peers.highs_costing, negative, real, options) for tool, options in settings.items()
        )
        yield from with_ratios(measure(work, "ipdsr", ours.costing, negative, real), *others)


def small(_: ExternalData) -> Iterator[Row]:
    """Time the plant at sizes that the peers can take too."""
    return _scaling(200, 1000)


def large(_: ExternalData) -> Iterator[Row]:
    """Time the plant at sizes that only ipdsr takes."""
    return _scaling(10_000, 100_000)


def _scaling(*counts: int) -> Iterator[Row]:
    """Time a solve of the plant and its reductions, at each number of scenarios."""
    for n in counts:
        work = f"solve N = {n:,}"
        others = []
        solved = measure(work, "cutting planes", ours.solving, n, 1e-6 if n <= 1000 else 1e-5)
        if n <= 1000:
            others.append(measure(work, "HiGHS, extensive form", peers.highs_extensive, n))
        if n == 200:
            others.append(measure(work, "mpi-sppy, extensive form", peers.mpisppy_extensive, n))
        yield from with_ratios(solved, *others)
        work = f"reduce N = {n:,} to 20"
        yield from (
            measure(work, method, ours.reducing, n, method, solved["objective"]) for method in ("ipdsr", "ipdsr-plus")
        )
        if n <= 1000:
            yield from (
                measure(work, tool, peers.reducing, n, tool, solved["objective"])
                for tool in ("ScenarioReducer", "tsam")
            )


def selection(_: ExternalData) -> Iterator[Row]:
    """Time IPDSR's two ways to select representatives."""
    work = "one selection, N = 400, K = 20"
    yield from with_ratios(
        measure(work, "constructive", ours.selecting, "constructive"),
        measure(work, "MIP with tie-break", ours.selecting, "mip"),
    )


def commands(data: ExternalData) -> Iterator[Row]:
    """Time whole commands from the shell."""
    real = data.real
    yield measure(
        f"`ipdsr solve` on {Path(real).name if real else 'a synthetic year'}", "ipdsr", ours.solve_command, real
    )
    for name in ("parquet", "csv"):
        with tempfile.TemporaryDirectory() as folder:
            measure("writing the input", name, ours.write_large_table, f"{folder}/days.{name}")
            yield measure(
                f"`ipdsr reduce` on a .{name} of N = 100,000", "ipdsr", ours.reduce_command, f"{folder}/days.{name}"
            )


def commitment(_: ExternalData) -> Iterator[Row]:
    """Time the unit commitment, reduced and in full."""
    work = f"unit commitment, N = {unit_commitment.N:,}"
    our_row = measure(work, f"ipdsr, K = {unit_commitment.K}", unit_commitment.reduced)
    full = measure(work, "HiGHS, extensive form", unit_commitment.full, our_row["objective"], our_row["seconds"])
    gap = our_row["objective"] / full["bound"] - 1
    our_row["result"] = f"{our_row['objective']:,.0f}, {100 * gap:.2f} % above HiGHS's bound"
    yield from with_ratios(our_row, full)


def study(_: ExternalData) -> Iterator[Row]:
    """Time a study of the unit commitment, on one reduced set and in full."""
    yield measure("all variants", "ipdsr-plus", commitment_study.on_one_set)
    yield from (measure(name, "solve", commitment_study.in_full, name) for name in commitment_study.STUDY)


def risks(data: ExternalData) -> Iterator[Row]:
    """Measure how well each method's set serves four risks, on SMPS instances."""
    if not data.smps:
        return
    for name, k in (("gbd", 20), ("storm", 20), ("lands3", 20), ("20term", 20), ("baa99-20", 40)):
        for seed in families.SEEDS:
            yield measure(f"risks, {name}", "all methods", families.risks, Path(data.smps, name), k, seed)


def simplex(_: ExternalData) -> Iterator[Row]:
    """Time the plant's cutting planes with each of two solvers for the master."""
    work = "solve N = 400 by cutting planes"
    yield from with_ratios(
        measure(work, "our simplex as the master", master.solving, 400, False),
        measure(work, "HiGHS as the master", master.solving, 400, True),
    )


def smps(data: ExternalData) -> Iterator[Row]:
    """Time the extensive form, the loading and the costing of SMPS instances."""
    if data.smps:
        sslp, storm = Path(data.smps, "sslp_5_25_50"), Path(data.smps, "storm")
        work = "sslp_5_25_50 with CVaR"
        yield from with_ratios(
            measure(work, "ipdsr, extensive form", public.extensive, sslp),
            measure(work, "mpi-sppy, extensive form", public.mpisppy_extensive, sslp),
        )
        yield measure("load storm, N = 10,000", "ipdsr", public.loading, storm, 10_000)
        for cores, tool in ((1, "ipdsr, one core"), (2, "ipdsr, two cores")):
            yield measure("cost storm, N = 10,000", tool, public.costing, storm, 10_000, cores)


def decomposition(data: ExternalData) -> Iterator[Row]:
    """Time `solve` on large linear SMPS instances, against the extensive form and other decompositions."""
    if not data.smps:
        return
    baa, storm, ssn, term = (Path(data.smps, name) for name in ("baa99-20", "storm", "ssn", "20term"))
    for case in Case(ssn, 2000), Case(term, 2000), Case(baa, 2000), Case(baa, 20_000):
        yield measure(case.work, "ipdsr", decompositions.ours, case)
    for case in Case(baa, 5000), Case(storm, 2000):
        yield from _compare_with_peers(case, EXTENSIVE_FORM)
    linear = {"SCIP, Benders": decompositions.scip, "mpi-sppy, L-shaped": decompositions.l_shaped}
    yield from _compare_with_peers(Case(baa, 5000, 0), linear)
    yield from _compare_with_peers(Case(storm, 2000, 0), linear)


def tree(data: ExternalData) -> Iterator[Row]:
    """Time `solve` on an SMPS instance with integers in both stages, against the extensive form and SCIP."""
    if data.smps:
        sslp = Path(data.smps, "sslp_10_50_500")
        yield from _compare_with_peers(Case(sslp, None), EXTENSIVE_FORM)
        yield from _compare_with_peers(Case(sslp, None, 0), {"SCIP, Benders": decompositions.scip})


def many_scenarios(data: ExternalData) -> Iterator[Row]:
    """Time `solve` on all scenarios of two SMPS instances."""
    if data.smps:
        for name in "lands3", "gbd":
            case = Case(Path(data.smps, name), None, 0)
            yield from _compare_with_peers(case, EXTENSIVE_FORM, WHOLE_INSTANCE_TIME_FACTOR)


def many_decisions(_: ExternalData) -> Iterator[Row]:
    """Time `solve` on a shop of 1,000 products."""
    for n in 200, 5000:
        yield from _compare_with_peers(Case(large_models.write_shop(STORE / "shop", 1000), n, gap=1e-4), EXTENSIVE_FORM)


def many_buses(data: ExternalData) -> Iterator[Row]:
    """Time `solve` on 52 weeks of two networks."""
    if not data.europe:
        return
    for buses, shedding, gap, repeats in (3, True, 1e-6, 3), (3, False, 1e-6, 3), (40, True, 1e-3, 1):
        path = _written(europe.weeks, Path(data.europe), buses, shedding)
        work = f"solve {buses} buses, {'with' if shedding else 'without'} shedding"
        yield measure(work, "ipdsr", sizes.network, path, gap, repeats)


def many_integers(data: ExternalData) -> Iterator[Row]:
    """Measure the gap that `solve` proves in two minutes on dcap233_500, and on larger instances of its kind."""
    cases = [Case(Path(data.smps, "dcap233_500"), None)] if data.smps else []
    for size in (3, 3, 2), (3, 4, 2), (3, 5, 4):
        cases.append(Case(large_models.write_dcap(STORE / "dcap{}{}{}".format(*size), *size), 500))
    yield from (measure(case.work, "ipdsr", sizes.in_time, case, SECONDS_FOR_INTEGERS) for case in cases)


def choice(data: ExternalData) -> Iterator[Row]:
    """Time both algorithms and `auto`, on either side of where `auto` changes from one to the other."""
    counts = {"lands3": (250, 500), "gbd": (200, 400), "baa99-20": (80, 160), "ssn": (50, 100), "20term": (25, 50)}
    counts |= {"storm": (30, 60), "sslp_5_25_50": (None,)}
    cases = [Case(Path(data.smps, name), n) for name in counts for n in counts[name]] if data.smps else []
    cases += [Case(large_models.write_shop(STORE / "shop", 1000), n, gap=1e-4) for n in (30, 70)]
    yield from (measure(case.work, "ipdsr", sizes.algorithms, case) for case in cases)


def _compare_with_peers(
    case: Case, tools: dict[str, Callable[[Case, float], Row]], time_factor: float = PEER_TIME_FACTOR
) -> list[Row]:
    our_row = measure(case.work, "ipdsr", decompositions.ours, case)
    return with_ratios(
        our_row,
        *(measure(case.work, tool, run, case, time_factor * our_row["seconds"]) for tool, run in tools.items()),
    )


def weather(data: ExternalData) -> Iterator[Row]:
    """Time a solve of ten weather years, by ipdsr and by PyPSA."""
    if not data.network:
        return
    path = _weather_years(data.network, 10)
    work = "solve 10 weather years"
    our_row = measure(work, "ipdsr", networks.solving, path, 3)
    limit = PYPSA_TIME_FACTOR * our_row["seconds"]
    yield from with_ratios(
        our_row,
        *(
            measure(work, f"PyPSA, {algorithm}", networks.by_pypsa, path, algorithm, limit)
            for algorithm in networks.HIGHS_OPTIONS
        ),
    )


def reduced_weather(data: ExternalData) -> Iterator[Row]:
    """Time a solve of 40 weather years, and their reduction."""
    if not data.network:
        return
    path = _weather_years(data.network, 40)
    yield measure("solve 40 weather years", "ipdsr", networks.solving, path, 1)
    for method in ("ipdsr", "ipdsr-plus", "km-e"):
        yield measure("reduce 40 weather years to 5", method, networks.reducing, path, 5, method)


def _weather_years(source: str, count: int) -> Path:
    path = STORE / f"years{count}.nc"
    measure("writing the input", "PyPSA", networks.write_weather_years, source, count, path)
    return path


def one_year(data: ExternalData) -> Iterator[Row]:
    """Time a solve of one real year, by ipdsr and by PyPSA."""
    if data.europe:
        path, work = _written(europe.chronology, Path(data.europe), 1), "one year"
        our_row = measure(work, "ipdsr", sizes.network, path, CHRONOLOGY_GAP, 3, 0)
        limits = PYPSA_TIME_FACTOR * our_row["seconds"], CHRONOLOGY_GAP
        others = (
            measure(work, f"PyPSA, {name}", networks.by_pypsa, path, name, *limits) for name in networks.HIGHS_OPTIONS
        )
        yield from with_ratios(our_row, *others)


def five_scenarios(data: ExternalData) -> Iterator[Row]:
    """Time a solve of five real years as scenarios, by weeks and by a release that left them whole."""
    if data.europe:
        path, work = _written(europe.weather_years, Path(data.europe)), "five years as scenarios"
        yield from with_ratios(
            measure(work, "ipdsr", sizes.network, path, CHRONOLOGY_GAP, 1, 0),
            measure(work, f"ipdsr at {LAST_RELEASE}", networks.by_release, path, LAST_RELEASE, CHRONOLOGY_GAP),
        )


def five_years(data: ExternalData) -> Iterator[Row]:
    """Time a solve of five real years as one chronology."""
    if data.europe:
        for work, hours in ("five years in a row", 3), ("five years in a row, by the hour", 1):
            path = _written(europe.chronology, Path(data.europe), 5, hours)
            yield measure(work, "ipdsr", sizes.network, path, CHRONOLOGY_GAP, 1, 0)


def periods(data: ExternalData) -> Iterator[Row]:
    """Measure the gaps of representative weeks and days on five real years."""
    if data.europe:
        for hydrogen, (period, k) in itertools.product((False, True), (("week", 12), ("day", 24))):
            work, case = f"{'with' if hydrogen else 'without'} hydrogen, {k} {period}s", (hydrogen, period, k)
            yield measure(work, "ipdsr", representative_periods.ours, Path(data.europe), *case)
            yield measure(work, "tsam", representative_periods.tsams, Path(data.europe), *case)


def _written(make: Callable[..., Any], *arguments: Any) -> Path:
    measure("writing the input", "PyPSA", networks.write, STORE / "network.nc", make, *arguments)
    return STORE / "network.nc"


def workers(data: ExternalData) -> Iterator[Row]:
    """Measure how much of each run a cluster's workers can take over."""
    yield measure("reduce the plant, N = 100,000, to 20", "ipdsr", cluster_share.time_split, "reduce", {"n": 100_000})
    if data.smps:
        for name, n in (("baa99-20", 20_000), ("storm", 10_000), ("sslp_10_50_500", None)):
            case = Case(Path(data.smps, name), n)
            yield measure(case.work, "ipdsr", cluster_share.time_split, "solve", {"model": case.instance, "n": n})
    if data.network:
        path = _weather_years(data.network, 40)
        yield measure("solve 40 weather years, to 1e-06", "ipdsr", cluster_share.time_split, "solve", {"model": path})


def frontier(data: ExternalData) -> Iterator[Row]:
    """Time a frontier beside one solve."""
    if data.smps:
        case, work = Case(Path(data.smps, "baa99-20"), 2000), "baa99-20, N = 2,000"
        yield from with_ratios(
            measure(work, "`solve`", decompositions.ours, case, 5),
            measure(work, "`frontier`, ten weights from 0 to 5", decompositions.frontier, case),
        )


def coverage(data: ExternalData) -> Iterator[Row]:
    """Measure how often the intervals and limits of `assess` hold."""
    if data.smps:
        for as_a_table, name, weight in itertools.product((False, True), ("gbd", "lands3"), (0, 0.5)):
            yield measure(name, "assess", assessments.coverage, Path(data.smps, name), weight, as_a_table)


def published(data: ExternalData) -> Iterator[Row]:
    """Assess the instances whose optima have published intervals."""
    if data.smps:
        yield from (measure(name, "assess", assessments.large, Path(data.smps, name)) for name in assessments.PUBLISHED)


def backtest(data: ExternalData) -> Iterator[Row]:
    """Replay the last German days."""
    if data.history:
        for work, count, config, lag in (
            ("`absolute`, λ = 0", 300, backtests.CONFIG, 1),
            ("`absolute`, λ = 0", 365, backtests.CONFIG, 1),
            ("`absolute`, λ = 0, lag 2", 365, backtests.CONFIG, 2),
            ("`absolute`, λ = 0.5", 365, {"vpp": backtests.CONFIG["vpp"]}, 1),
        ):
            yield measure(work, "backtest", backtests.last_days, data.history, count, config, lag)


def tuning(data: ExternalData) -> Iterator[Row]:
    """Replay the German days of 2022 with other defaults for the forecast."""
    if data.history:
        for window, penalty in backtests.CHOICES:
            work = f"window {window}, penalty {penalty}"
            yield measure(work, "backtest", backtests.tuning, data.history, window, penalty)


def paper(_: ExternalData) -> Iterator[Row]:
    """Time the workflow that reproduces the paper."""
    yield measure("the whole paper", "ipdsr", ours.paper, STORE / "paper")


GENERAL_GROUPS = (costing, small, large, simplex, selection, commands, commitment, smps, paper)
SIZE_GROUPS = (many_scenarios, many_decisions, many_buses, many_integers)
FURTHER_GROUPS = (decomposition, tree, *SIZE_GROUPS, choice, weather, reduced_weather, workers, risks, study)
CHRONOLOGY_GROUPS = (one_year, five_scenarios, five_years)
VALUATION_GROUPS = (frontier, coverage, published, backtest, tuning)
GROUPS = {
    group.__name__: group
    for group in (*GENERAL_GROUPS, *FURTHER_GROUPS, *CHRONOLOGY_GROUPS, periods, *VALUATION_GROUPS)
}
