"""These tests read tables whose cells are separated by spaces, and tables in gzip files."""

import gzip
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ipdsr
from helpers import written
from ipdsr.errors import InputError
from scenarios.importing.exports import HOURS, export, imported, not_imported, stamps

TABLE = pd.DataFrame({"scenario": [1, 1, 2, 2], "step": [0, 1] * 2, "price": [10.5, -2, 30, 4], "net_load": 500})
PRICES = [[10.5, -2], [30, 4]]


def packed(file):
    Path(f"{file}.gz").write_bytes(gzip.compress(Path(file).read_bytes()))
    return f"{file}.gz"


@pytest.mark.parametrize(
    "write",
    [
        lambda: TABLE.to_csv("in.txt", sep=" ", index=False),
        lambda: TABLE.to_csv("in.txt", sep=" ", index=False, decimal=",", encoding="utf-16", lineterminator="\r\n"),
        lambda: TABLE.assign(scenario=["a, or so"] * 2 + ['b "c"'] * 2).to_csv("in.txt", sep=" ", index=False),
        lambda: TABLE.assign(scenario=["2024-01-01"] * 2 + ["2024-01-02"] * 2, step=["00:00", "12:00"] * 2).to_csv(
            "in.txt", sep=" ", index=False
        ),
        lambda: written("in.txt", f"My days, in 2024\n\n{TABLE.to_string(index=False)}\n\nSource: my meter"),
        lambda: written("in.txt", TABLE.rename(columns={"net_load": "net_load (kW)"}).to_string(index=False)),
        lambda: np.savetxt("in.txt", TABLE, "%g", header=" ".join(TABLE)),
    ],
    ids=range(7),
)
def test_a_scenario_table_with_spaces(write):
    write()
    assert ipdsr.read("in.txt").series["price"].tolist() == PRICES


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time price", lambda t: f"{t} {t.hour}"),
        ("date time price", lambda t: f"{t} {t.hour}"),
        ("Zeit price [EUR/MWh]", lambda t: f"{t:%d.%m.%Y %H:%M} {t.hour},0"),
        ("Start time     Other price   price", lambda t: f"{t:%b %d %Y %H:%M}   7   {t.hour:5}"),
        ("Station 5\nYR MO DY HR price", lambda t: f" {t:%Y %m %d} {t.hour:2}  {t.hour}"),
    ],
    ids=range(5),
)
def test_an_export_with_spaces(header, row):
    assert imported("--price", export(header, stamps(), row), "price")[1]["price"].tolist() == [HOURS.tolist()] * 2


def test_a_title_as_wide_as_the_table_still_declares_its_offset_and_mark():
    title = "UTC offset: +01:00\nMissing value: -999\ntime price other"
    file = export(title, stamps("2024-06-01 01:00"), lambda t: f"{t} {-999 if t.hour == 5 else (t.hour - 1) % 24} 3")
    assert (
        imported("--price", file, "--timezone", "UTC", "--stamp", "start")[1]["price"].tolist() == [HOURS.tolist()] * 2
    )


def test_a_matrix_with_spaces_and_a_column_with_spaces_for_thousands():
    np.savetxt("in.txt", PRICES)
    assert imported("--price", "in.txt", "--layout", "rows")[1]["price"].tolist() == PRICES
    column = written("in.txt", "1 250\n980\n12 400")
    assert imported("--price", column, "--layout", "columns")[1]["price"].tolist() == [[1250, 980, 12_400]]
    column = written("in.txt", "5.5 ct/kWh\n7.5 ct/kWh")
    assert imported("--price", column, "--layout", "columns")[1]["price"].tolist() == [[55, 75]]


def test_spaces_never_shift_a_value_under_another_name():
    gap = export("time a b", stamps(), lambda t: f"{t} {'' if t.hour == 7 else 1} 2")
    assert "line 9: has 2 cells between spaces, and line 10 has 3" in not_imported("--price", gap, "a")
    not_imported("--price", export("time Solar Wind Onshore", stamps(), lambda t: f"{t} 1 2"), "Wind")
    with pytest.raises(InputError, match="line 1: has 4 cells between spaces, and line 2 has 5"):
        ipdsr.read(written("in.txt", TABLE.to_string()))


@pytest.mark.parametrize("name", ["in.csv", "in.parquet", "in.xlsx"])
def test_a_table_in_a_gzip_file(name):
    {"in.csv": TABLE.to_csv, "in.parquet": TABLE.to_parquet, "in.xlsx": TABLE.to_excel}[name](name, index=False)
    assert ipdsr.read(packed(name)).series["price"].tolist() == PRICES


def test_a_decision_with_spaces_in_a_gzip_file():
    decision = ipdsr.solve(TABLE).decision
    decision.rename("value").rename_axis("variable").to_csv("decision.txt", sep=" ")
    assert ipdsr.evaluate(TABLE, packed("decision.txt")).objective == ipdsr.evaluate(TABLE, decision).objective


def test_exports_in_gzip_files_are_joined():
    files = [export("time,price", stamps(f"2024-06-0{day}", 1), lambda t: f"{t},{t.day}", f"{day}.csv") for day in "12"]
    with zipfile.ZipFile("all.zip", "w") as archive:
        for file in files:
            archive.write(packed(file))
    for words in (["1.csv", "2.csv.gz"], ["*.gz"], ["all.zip"]):
        assert imported("--price", *words)[1]["price"][:, 0].tolist() == [1, 2]


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda content: content[:-12], "cannot unpack it"),
        (lambda content: content[:20] + b"\xff" * 9 + content[29:], "cannot unpack it"),
        (lambda content: content[:-8] + bytes(8), "cannot unpack it"),
        (lambda content: gzip.compress(b"\n" * 2000) + content, "unpacks to more than the limit of 1,000 bytes"),
        (lambda content: gzip.compress(gzip.compress(gzip.compress(content))), "unpacks .* 3 archives within"),
        (lambda _: gzip.compress(b""), "the file is empty"),
    ],
    ids=range(6),
)
def test_a_gzip_file_that_is_damaged_or_too_large_is_refused(damage, cause, monkeypatch):
    monkeypatch.setattr("ipdsr.files.archives.MAX_UNPACKED_BYTES", 1000)
    Path("in.csv.gz").write_bytes(damage(gzip.compress(TABLE.to_csv(index=False).encode())))
    with pytest.raises(InputError, match=rf"in\.csv\.gz: {cause}"):
        ipdsr.read("in.csv.gz")
