"""Run the benchmarks, and write their tables and plot into docs/."""

import argparse
import json
import re
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from benchmarks import decomposing, master, networks, ours, peers, public, scheduling, unit_commitment
from benchmarks.decomposing import STOPPED, Case
from benchmarks.measuring import Row, alone
from ipdsr.plots.style import COLUMN, legend_below, log_axis, look, new_figure, save_figure, styled

ROOT = Path(__file__).parents[1]
STORE = ROOT / "results/bench"
PATIENCE = 10  # a peer is stopped after so many times our time
PATIENCE_WITH_PYPSA = 20


class Given(NamedTuple):
    """Data that is not ours to ship."""

    real: str | None
    smps: str | None
    network: str | None


def versus(own: Row, *others: Row) -> list[Row]:
    return [own, *({**other, "ratio": other["seconds"] / own["seconds"]} for other in others)]


def costing(given: Given) -> Iterator[Row]:
    real = given.real
    for negative in (False, True):
        work = (
            f"cost a {'real' if real and negative else 'synthetic'} day, "
            f"{'negative prices' if negative else 'prices above zero'}, one core"
        )
        settings: dict[str, dict[str, str]] = (
            {"HiGHS": {}} if negative else {"HiGHS": {}, "HiGHS, presolve off": {"presolve": "off"}}
        )
        others = (alone(work, tool, peers.highs_costing, negative, real, options) for tool, options in settings.items())
        yield from versus(alone(work, "ipdsr", ours.costing, negative, real), *others)


def small(_: Given) -> Iterator[Row]:
    return _scaling(200, 1000)


def large(_: Given) -> Iterator[Row]:
    return _scaling(10_000, 100_000)


def _scaling(*sizes: int) -> Iterator[Row]:
    for n in sizes:
        work, others = f"solve N = {n:,}", []
        solved = alone(work, "cutting planes", ours.solving, n, 1e-6 if n <= 1000 else 1e-5)
        if n <= 1000:
            others.append(alone(work, "HiGHS, extensive form", peers.highs_extensive, n))
        if n == 200:
            others.append(alone(work, "mpi-sppy, extensive form", peers.mpisppy_extensive, n))
        yield from versus(solved, *others)
        work = f"reduce N = {n:,} to 20"
        yield from (
            alone(work, method, ours.reducing, n, method, solved["objective"]) for method in ("ipdsr", "ipdsr-plus")
        )
        if n <= 1000:
            yield from (
                alone(work, tool, peers.reducing, n, tool, solved["objective"]) for tool in ("ScenarioReducer", "tsam")
            )


def selection(_: Given) -> Iterator[Row]:
    work = "one selection, N = 400, K = 20"
    yield from versus(
        alone(work, "constructive", ours.selecting, "constructive"),
        alone(work, "MIP with tie-break", ours.selecting, "mip"),
    )


def commands(given: Given) -> Iterator[Row]:
    real = given.real
    yield alone(
        f"`ipdsr solve` on {Path(real).name if real else 'a synthetic year'}", "ipdsr", ours.solve_command, real
    )
    for name in ("parquet", "csv"):
        with tempfile.TemporaryDirectory() as folder:
            alone("writing the input", name, ours.write_large_table, f"{folder}/days.{name}")
            yield alone(
                f"`ipdsr reduce` on a .{name} of N = 100,000", "ipdsr", ours.reduce_command, f"{folder}/days.{name}"
            )


def commitment(_: Given) -> Iterator[Row]:
    work = f"unit commitment, N = {unit_commitment.N:,}"
    own = alone(work, f"ipdsr, K = {unit_commitment.K}", unit_commitment.reduced)
    full = alone(work, "HiGHS, extensive form", unit_commitment.full, own["objective"], own["seconds"])
    own["result"] = f"{own['objective']:,.0f}, {100 * (own['objective'] / full['bound'] - 1):.2f} % above HiGHS's bound"
    yield from versus(own, full)


def simplex(_: Given) -> Iterator[Row]:
    work = "solve N = 400 by cutting planes"
    yield from versus(
        alone(work, "our simplex as the master", master.solving, 400, False),
        alone(work, "HiGHS as the master", master.solving, 400, True),
    )


def smps(given: Given) -> Iterator[Row]:
    if given.smps:
        work, sslp, storm = "sslp_5_25_50 with CVaR", Path(given.smps, "sslp_5_25_50"), Path(given.smps, "storm")
        yield from versus(
            alone(work, "ipdsr, extensive form", public.extensive, sslp),
            alone(work, "mpi-sppy, extensive form", public.mpisppy_extensive, sslp),
        )
        yield alone("load storm, N = 10,000", "ipdsr", public.loading, storm, 10_000)
        for cores, tool in ((1, "ipdsr, one core"), (2, "ipdsr, two cores")):
            yield alone("cost storm, N = 10,000", tool, public.costing, storm, 10_000, cores)


def decomposition(given: Given) -> Iterator[Row]:
    if not given.smps:
        return
    baa, storm, sslp = (Path(given.smps, name) for name in ("baa99-20", "storm", "sslp_10_50_500"))
    for case in Case(baa, 2000), Case(baa, 20_000):
        yield alone(case.work, "ipdsr", decomposing.ours, case)
    for case in Case(baa, 5000), Case(storm, 2000), Case(sslp, None):
        yield from _race(case, {"HiGHS, extensive form": decomposing.highs})
    linear = {"SCIP, Benders": decomposing.scip, "mpi-sppy, L-shaped": decomposing.l_shaped}
    yield from _race(Case(baa, 5000, 0), linear)
    yield from _race(Case(storm, 2000, 0), linear)
    yield from _race(Case(sslp, None, 0), {"SCIP, Benders": decomposing.scip})


def _race(case: Case, tools: dict[str, Callable[[Case, float], Row]]) -> list[Row]:
    own = alone(case.work, "ipdsr", decomposing.ours, case)
    return versus(own, *(alone(case.work, tool, run, case, PATIENCE * own["seconds"]) for tool, run in tools.items()))


def weather(given: Given) -> Iterator[Row]:
    if not given.network:
        return
    work, path = "solve 10 weather years", _weather_years(given.network, 10)
    own = alone(work, "ipdsr", networks.solving, path, 3)
    limit = PATIENCE_WITH_PYPSA * own["seconds"]
    yield from versus(
        own, *(alone(work, f"PyPSA, {way}", networks.by_pypsa, path, way, limit) for way in networks.HIGHS)
    )


def reduced_weather(given: Given) -> Iterator[Row]:
    if not given.network:
        return
    path = _weather_years(given.network, 40)
    yield alone("solve 40 weather years", "ipdsr", networks.solving, path, 1)
    for method in ("ipdsr", "ipdsr-plus", "km-e"):
        yield alone("reduce 40 weather years to 5", method, networks.reducing, path, 5, method)


def _weather_years(source: str, count: int) -> Path:
    alone("writing the input", "PyPSA", networks.write_weather_years, source, count, path := STORE / f"years{count}.nc")
    return path


def workers(given: Given) -> Iterator[Row]:
    yield alone("reduce the plant, N = 100,000, to 20", "ipdsr", scheduling.shares, "reduce", {"n": 100_000})
    for name, n in (("baa99-20", 20_000), ("storm", 10_000), ("sslp_10_50_500", None)) if given.smps else ():
        case = Case(Path(given.smps or "", name), n)
        yield alone(case.work, "ipdsr", scheduling.shares, "solve", {"model": case.instance, "n": n})
    if given.network:
        path = _weather_years(given.network, 40)
        yield alone("solve 40 weather years, to 1e-06", "ipdsr", scheduling.shares, "solve", {"model": path})


def paper(_: Given) -> Iterator[Row]:
    yield alone("the whole paper", "ipdsr", ours.paper, STORE / "paper")


GENERAL = (costing, small, large, simplex, selection, commands, commitment, smps, paper)
GROUPS = {group.__name__: group for group in (*GENERAL, decomposition, weather, reduced_weather, workers)}


def _was_stopped(row: Any) -> bool:
    return STOPPED in str(row.result) or ("limit" in str(row.result) and row.tool.endswith("extensive form"))


def table(rows: pd.DataFrame) -> str:
    def duration(seconds: float) -> str:
        scale, unit = (1e6, "µs") if seconds < 1e-3 else (1e3, "ms") if seconds < 0.1 else (1, "s")
        return f"{seconds * scale:.{0 if seconds * scale >= 100 else 1 if seconds * scale >= 10 else 2}f} {unit}"

    cells = [
        {
            "work": row.work,
            "tool": row.tool,
            "median": "> " * _was_stopped(row) + duration(row.seconds),
            "range (runs)": f"{duration(row.least)} to {duration(row.most)} ({row.runs})"
            if row.runs > 1
            else "one run",
            "× ours": ""
            if pd.isna(row.ratio)
            else "> " * _was_stopped(row) + f"{row.ratio:,.{0 if row.ratio >= 20 else 1}f}",
            "peak MB": f"{row.megabytes:,.0f}",
            "result": "" if pd.isna(row.result) else row.result,
        }
        for row in rows.reindex(columns=rows.columns.union(["ratio", "result"])).itertuples()
    ]
    return pd.DataFrame(cells).to_markdown(index=False, disable_numparse=True)


@styled
def scaling_plot(rows: pd.DataFrame) -> object:
    figure = new_figure(1.5 * COLUMN, 3.4)
    axes = figure.subplots()
    peers_looks = iter(zip(("#CC6677", "#882255", "#88CCEE", "#117733"), "sD>^", strict=True))
    for tool, own in rows.dropna(subset="n").groupby("tool", sort=False):
        if tool in ("ipdsr", "ipdsr-plus", "cutting planes"):
            style = look("benchmark" if tool == "cutting planes" else tool)
        else:
            style = dict(zip(("color", "marker"), next(peers_looks), strict=True), linestyle=":")
        axes.plot(own["n"], own["seconds"], **{**style, "label": tool})
        for row in filter(_was_stopped, own.itertuples()):
            axes.annotate("stopped", (row.n, row.seconds), (4, 0), textcoords="offset points", fontsize=7)
    log_axis(axes, "x", "scenarios N")
    log_axis(axes, "y", "median time (s)")
    legend_below(figure, 3)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--real", help="a year of real days at 96 steps, with negative prices")
    parser.add_argument("--smps", help="a folder with the instances that docs/public.md names")
    parser.add_argument("--network", help="PyPSA's example model-energy.nc")
    parser.add_argument("--only", nargs="*", choices=GROUPS, default=GROUPS, help="measure only these again")
    options = parser.parse_args()
    STORE.mkdir(parents=True, exist_ok=True)
    given = Given(options.real, options.smps, options.network)
    for name in options.only:
        (STORE / f"{name}.json").write_text(json.dumps(list(GROUPS[name](given)), indent=1))
    if len(rows := _stored(*GENERAL)):
        _publish("make bench", table(rows))
        save_figure(scaling_plot(rows), [str(ROOT / "docs/images/scaling.png")])
    if len(rows := _stored(decomposition)):
        _publish("make bench: decomposition", table(rows))
    if len(rows := _stored(weather, reduced_weather)):
        _publish("make bench: weather", table(rows))
    if len(rows := _stored(workers)):
        _publish("make bench: workers", scheduling.table(rows), "clusters.md")


def _stored(*groups: Callable[[Given], Iterator[Row]]) -> pd.DataFrame:
    """Empty unless all have been measured."""
    files = [STORE / f"{group.__name__}.json" for group in groups]
    is_whole = all(file.exists() for file in files)
    return pd.DataFrame([row for file in files if is_whole for row in json.loads(file.read_text())])


def _publish(mark: str, text: str, name: str = "performance.md") -> None:
    page, marked = ROOT / "docs" / name, re.compile(rf"(?<=<!-- {mark} -->\n).*?(?=<!-- end -->)", re.DOTALL)
    page.write_text(marked.sub(lambda _: text + "\n", page.read_text(encoding="utf-8")), encoding="utf-8")


if __name__ == "__main__":
    main()
