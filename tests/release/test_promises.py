"""These tests check two promises: programs written for a release keep working, and its stored files still open.

They compare with what each release stored in its folder here. Never edit those folders.
"""

import json
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest
import xarray
import yaml

import ipdsr
from helpers import command
from ipdsr.files.output import read_json
from ipdsr.replication.evaluation.indices import reduction_row
from ipdsr.scenarios.archive import load_archive
from ipdsr.scenarios.synthesis import synthesise
from ipdsr.settings.config import load_config
from release import recording

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))
STORED_CALLS = [(release, call) for release in RELEASES for call in recording.CALLS if (release / call).exists()]
MAY_DIFFER = ("seconds", "ipdsr_version", "format_version")
WITHOUT_A_GAP = {"k": {"default": "20"}, "method": {"default": "'ipdsr'"}}  # what their default, None, then means


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    shutil.copytree(recording.INPUTS, ".", dirs_exist_ok=True)
    return request.param


@pytest.fixture
def interface(release):
    return json.loads((release / "interface.json").read_text())


def assert_still_has(current, stored, key_path=""):
    """Assert that `current` has each value of `stored`, at any depth. It may have further keys."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert key in current, f"{key_path}.{key}"
            if key == "notes":  # more may be said
                assert set(value) <= set(current[key]), f"{key_path}.notes"
            elif not key.endswith(MAY_DIFFER):
                assert_still_has(current[key], value, f"{key_path}.{key}")
    elif isinstance(stored, list):
        assert len(current) == len(stored), key_path
        for number, pair in enumerate(zip(current, stored, strict=True)):
            assert_still_has(*pair, f"{key_path}.{number}")
    else:
        assert current == (pytest.approx(stored, 1e-6, 1e-6, True) if isinstance(stored, float) else stored), key_path


def content(path):
    """Return what a stored file holds, as plain lists and dicts."""
    if path.suffix == ".json":
        return json.loads(path.read_text())
    if path.suffix == ".nc":
        return {name: array.to_numpy().tolist() for name, array in xarray.load_dataset(path).variables.items()}
    if path.suffix in (".smps", ".cor", ".tim", ".sto"):
        return path.read_text().splitlines()
    return (pd.read_parquet(path) if path.suffix == ".parquet" else pd.read_csv(path)).to_dict("list")


def test_each_release_is_stored():
    assert [release.name for release in RELEASES] == ["v1", "v2"]


def test_public_names_take_the_same_calls(interface):
    assert set(interface["names"]) <= set(ipdsr.__all__)
    assert issubclass(ipdsr.IpdsrError, Exception)
    signatures = recording.signatures()
    for parameter in (*signatures["reduce"], *interface["signatures"]["reduce"]):
        if parameter.get("default") == "None":
            parameter.update(WITHOUT_A_GAP.get(parameter["name"], {}))
    for name, stored in interface["signatures"].items():
        current = {parameter["name"]: parameter for parameter in signatures[name]}
        positional = [parameter for parameter in stored if parameter["kind"] != "KEYWORD_ONLY"]
        assert signatures[name][: len(positional)] == positional, name
        for parameter in stored:
            assert current.pop(parameter["name"]) == parameter, name
        assert all("default" in added for added in current.values()), name


def test_reduce_keeps_its_defaults_without_a_gap():
    summary = ipdsr.reduce(synthesise(21, 0, 2), config={"reduction": {"iterations": 1}}).summary
    assert {name: {"default": repr(summary[name])} for name in WITHOUT_A_GAP} == WITHOUT_A_GAP


def test_commands_keep_their_flags_and_the_workflow_its_targets(interface):
    for name, flags in interface["flags"].items():
        assert set(flags) <= set(recording.flags(name)), name
    assert set(interface["targets"]) <= set(recording.targets())


def test_a_users_method_sees_the_same_config_and_attributes(interface):
    seen = recording.seen_by_a_method()
    if 1000 not in interface["config"]["study"]["n"]:  # the second release added this size to the default grid
        seen["config"]["study"]["n"].remove(1000)
    for section in ("comparison", "study", "regimes", "public"):  # these lists have since gained a baseline
        for key in set(seen["config"][section]) & {"methods", "risk_methods"}:
            seen["config"][section][key].remove("km-restarts")
    assert_still_has(seen["config"], interface["config"])
    for name, attributes in interface["attributes"].items():
        assert set(attributes) <= set(seen["attributes"][name]), name


@pytest.mark.parametrize(("release", "call"), STORED_CALLS, indirect=["release"], ids=lambda value: Path(value).name)
def test_a_command_writes_what_it_wrote(release, call):
    code, _, errors = command(*shlex.split(recording.CALLS[call]))
    assert code == 0, errors
    for stored in (release / call).iterdir():
        current = Path(call, stored.name)
        assert current.stat().st_size
        if stored.suffix != ".png":
            assert_still_has(content(current), content(stored), stored.name)


@pytest.mark.parametrize(
    ("call", "table"), [("reduced", "days.csv"), ("solved", "days.csv"), ("own_model", "demand.csv")]
)
def test_a_stored_decision_and_config_give_the_stored_costs(release, call, table):
    summary = read_json(release / call / "summary.json")
    result = ipdsr.evaluate(table, release / call / "decision.csv", config=summary["config"])
    assert result.objective == pytest.approx(summary["objective"], rel=1e-10)
    assert result.costs.tolist() == pytest.approx(content(release / call / "costs.csv")["cost"], rel=1e-10)


@pytest.mark.parametrize("name", ["reduced/reduced.csv", "imported/days.csv", "imported_parquet/days.parquet"])
def test_a_stored_table_opens_with_all_its_values(release, name):
    scenarios, stored = ipdsr.read(release / name), content(release / name)
    for column in set(stored) - {"scenario", "step", "probability"}:
        assert scenarios.series[column].ravel().tolist() == pytest.approx(stored[column], rel=1e-14)
    if "probability" in stored:
        assert scenarios.probabilities.repeat(scenarios.step_count).tolist() == pytest.approx(stored["probability"])


@pytest.mark.parametrize("model", ["smps_reduced/reduced.smps", "network_reduced/reduced.nc"])
def test_a_stored_reduced_model_leads_to_the_stored_decision(model):
    stored = RELEASES[1] / model
    assert ipdsr.solve(model=stored).decision.tolist() == pytest.approx(
        content(stored.with_name("decision.csv"))["value"], abs=1e-6
    )


def test_a_stored_run_opens_with_all_its_results(release):
    run = release / "run"
    sample, table = run / "work/synthetic/seed0/n40", pd.read_csv(run / "tables/table2.csv", index_col="method")
    assert_still_has(load_config(run / "config.yaml"), yaml.safe_load((run / "config.yaml").read_text()))
    scenarios, benchmark = load_archive(sample / "scenarios.npz"), read_json(sample / "benchmark.json")
    for method in table.index.drop("benchmark"):
        reduction = read_json(sample / f"k4/{method}.json")
        assert reduction_row(reduction, benchmark)["wd"] == pytest.approx(table["wd"][method])
        assert ipdsr.evaluate(scenarios, reduction["decision"]).objective == pytest.approx(table["objective"][method])


def test_a_stored_run_serves_verify_as_a_reference(release):
    run = release / "run"
    output = recording.printed(
        "run", "verify", "--cores", "2", "--configfile", str(run / "config.yaml"), "--config", f"reference={run}"
    )
    assert "All 6 tables agree" in output
