"""Files as people have them, and files that must be refused."""

import gzip
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ipdsr
from helpers import refused, written
from ipdsr.errors import InputError
from models.smps.instances import CORE, OPTIMUM, STOCH, TIME, Drawn, shop, stoch_of

SPELLINGS = {
    "free": lambda text: re.sub(" +", " ", text),
    "tabs": lambda text: re.sub(" +", "\t", text),
    "no indent": lambda text: re.sub("(?m)^ +", "", text),
    "lower case": str.lower,
    "Windows": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "old Mac": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "comments": lambda text: "* Größe\n" + text.replace("\n", "   \n\n* ENDATA\n"),
    "remarks": lambda text: re.sub(r"(?m)(\d)$", r"\1   $ per day", text),
    "Fortran": lambda text: text.replace("3.0 ", ".3D1").replace("100 ", "1d+2").replace("0.25", "2.5D-01"),
    "spaces in names": lambda text: text.replace("SOLD ", "SO LD").replace("DEMAND", "DEM ND"),
    "no names of sets": lambda text: text.replace("RHS       ROOM", "          ROOM").replace("BND", "   "),
    "another name of the sides": lambda text: text.replace("    RHS  ", "    SIDES"),
    "explicit periods": lambda text: (
        "TIME\nPERIODS EXPLICIT\n NOW\n LATER\nROWS\n DEMAND LATER\n ROOM NOW\n LIMIT LATER\n"
        "COLUMNS\n SOLD LATER\n STOCK NOW\nENDATA"
        if text is TIME
        else text
    ),
    "a side twice": lambda text: text.replace("BOUNDS", "    RHS       ROOM      1e2\nBOUNDS"),
    "a coefficient twice": lambda text: text.replace("RHS\n", "    SOLD      DEMAND    1\nRHS\n"),
    "the set's name second": lambda text: text.replace("RHS       DEMAND", "DEMAND    RHS   "),
    "the objective as the first row": lambda text: text.replace("STOCK     ROOM ", "STOCK     COST "),
}


def is_the_shop(model):
    return ipdsr.solve(model=model).objective == pytest.approx(OPTIMUM)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_spelling_changes_nothing(spelling):
    texts = [SPELLINGS[spelling](text) for text in (CORE, TIME, STOCH)]
    assert texts != [CORE, TIME, STOCH]
    assert is_the_shop(shop(*texts))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_an_encoding_changes_nothing(encoding):
    model = shop(*(text.replace("STOCK", "STÜCK") for text in (CORE, TIME, STOCH)), encoding)
    assert ipdsr.solve(model=model).decision.to_dict() == {"STÜCK": 50}


@pytest.mark.parametrize(
    "names", [("a.core", "a.time", "a.stoch"), ("A.COR", "a.Tim", "A.STO"), ("a.mps", "a.tim", "a-first.sto")]
)
def test_any_file_or_their_folder_names_the_instance(names):
    Path("my files").mkdir()
    files = [written(f"my files/{name}", text) for name, text in zip(names, (CORE, TIME, STOCH), strict=True)]
    index = written("index.SMPS", "\r\n".join(f"my files\\{name}" for name in names))
    assert all(is_the_shop(model) for model in (*files, "my files", index))


def test_an_empty_index_stands_for_the_files_of_its_name():
    shop()
    written("other.cor", "")
    assert all(is_the_shop(written("shop.smps", text)) for text in ("", "* no names\n\n"))
    assert "no core file other2.cor" in refused("solve", "--model", written("other2.smps", ""))


@pytest.mark.parametrize("endings", [("cor", "tim", "sto"), ("sto",)])
@pytest.mark.parametrize("keeps_plain_files", [False, True])
def test_gzip_files_are_read(endings, keeps_plain_files):
    shop()
    for file in (Path(f"shop.{ending}") for ending in endings):
        Path(f"{file}.gz").write_bytes(gzip.compress(file.read_bytes()))
        if not keeps_plain_files:
            file.unlink()
    index = written("shop.smps", "shop.cor\nshop.tim\nshop.sto")
    assert all(is_the_shop(model) for model in (".", index, *Path().glob("shop.???*")))


def test_packed_files_that_cannot_be_read(monkeypatch):
    packed = gzip.compress(shop().read_bytes())
    for name, content, cause in [("shop.cor.gz", packed[:-9], "cannot unpack"), ("shop.tar.gz", packed, "is packed")]:
        Path(name).write_bytes(content)
        assert f"{name}: {cause}" in refused("solve", "--model", name)
    monkeypatch.setattr("ipdsr.files.archives.MAX_UNPACKED_BYTES", 100)
    Path("shop.cor.gz").write_bytes(packed)
    assert "unpacks to more than the limit of 100 bytes" in refused("solve", "--model", "shop.cor.gz")


@pytest.mark.parametrize("core", ["Minimize\n obj: 3 STOCK\nSubject To\n ROOM: STOCK <= 100\nEnd", "g3 1 1 0\n 2 3 1"])
def test_a_core_in_another_format_is_not_called_cut_short(core):
    assert "shop.cor: line 1: expected the section NAME. The core must be in MPS" in refused(
        "solve", "--model", shop(core)
    )


def test_files_of_another_instance_are_not_borrowed():
    shop()
    written("other.cor", CORE)
    assert "other.cor: no time file other.tim" in refused("solve", "--model", "other.cor")
    written("other.sto", STOCH)
    assert "several instances" in refused("solve", "--model", ".")


def test_a_misplaced_argument_is_told():
    assert "Give a model with --model" in refused("solve", shop())
    assert "has no options" in refused("solve", "--model", shop(), "--model-option", "a=1")
    assert "just the columns 'RHS:DEMAND'" in refused("solve", written("t.csv", "scenario,x\na,1"), "--model", shop())


@pytest.mark.parametrize(
    ("part", "old", "new", "message"),
    [
        ("core", "SOLD      DEMAND", "SOLD      DEMANT", "line 11: 'DEMANT' is not a row"),
        ("core", "3.0 ", "3,0 ", "line 8: '3,0' is not a number"),
        ("core", "3.0 ", "NaN ", "line 8: 'NaN' is not a number"),
        ("core", "3.0 ", "1e99", "line 8: '1e99' is too large"),
        ("core", "SOLD      DEMAND", "SOLD      COST  ", "line 11: 'SOLD:COST' has another value already"),
        ("core", "DEMAND    50", "ROOM      50", "line 13: 'RHS:ROOM' has another value already"),
        ("core", " L  LIMIT", " L  ROOM", "line 5: the row 'ROOM' stands twice"),
        ("core", " UP BND", " SC BND", "line 15: ipdsr does not take semi-continuous"),
        ("core", "ENDATA", "QUADOBJ\n STOCK STOCK 1\nENDATA", "line 16: section QUADOBJ"),
        ("core", "ENDATA", "SOS\n S1 SOS one\nENDATA", "line 16: section SOS"),
        ("core", "ENDATA", "ENDATA\nRANGES", "line 17: a section stands after ENDATA"),
        ("core", "BOUNDS", "BUNDS", "line 14: 'BUNDS' is not a section"),
        ("time", "ENDATA", "    SOLD      DEMAND    LAST\nENDATA", "line 5: a third stage"),
        ("time", "SOLD      LIMIT", "SOLT      LIMIT", "line 4: 'SOLT' is not a column"),
        ("time", "SOLD      LIMIT ", "SOLD      DEMAND", "line 4: .*row 'LIMIT' has the second's column 'SOLD'"),
        ("stoch", "DEMAND    90", "DEMANT    90", "line 5: 'DEMANT' is not a row of shop.cor"),
        ("stoch", "RHS       DEMAND    90", "SALT      DEMAND    90", "line 5: 'SALT' is neither a column"),
        ("stoch", "0.5", "0.4", "line 3: the probabilities of 'RHS:DEMAND' sum to 0.9"),
        ("stoch", "0.5", "-0.5", "line 4: the probability -0.5"),
        ("stoch", "DEMAND", "ROOM  ", "line 3: 'RHS:ROOM' is random, but belongs to the first stage"),
        ("stoch", "DISCRETE", "GAMMA", "line 2: ipdsr takes INDEP DISCRETE, NORMAL, UNIFORM, not 'GAMMA'"),
        ("stoch", "ENDATA", "CHANCE\n G C1 LIMIT 0.9\nENDATA", "line 6: section CHANCE: .* chance constraints"),
        ("stoch", "ENDATA", "BLOCKS\n BL B LATER 1\n RHS DEMAND 1\nENDATA", "line 8: .* has a distribution already"),
        ("stoch", "ENDATA", "SCENARIOS\n SC a b 1 LATER\nENDATA", "line 7: the parent 'b'"),
        ("stoch", "ENDATA", "INDEP NORMAL\n SOLD COST 1 -1\nENDATA", "line 7: the variance is negative"),
    ],
)
def test_a_fault_is_told_with_its_file_and_line(part, old, new, message):
    text = {"core": CORE, "time": TIME, "stoch": STOCH}[part]
    errors = refused("solve", "--model", shop(**{part: text.replace(old, new)}), "--out", "out")
    assert re.search(rf"shop\.{part[:3]}: {message}", errors), errors
    assert not Path("out").exists()


@pytest.mark.parametrize(("part", "text"), [("core", CORE), ("time", TIME), ("stoch", STOCH)])
def test_a_file_that_is_cut_short_anywhere_is_refused(part, text):
    for length in range(0, len(text) - 1, 3):
        with pytest.raises(InputError, match=rf"shop\.{part[:3]}: line \d+: .*cut short"):
            ipdsr.solve(model=shop(**{part: text[:length]}))


def test_limits(monkeypatch):
    assert "line 2: longer than the limit" in refused("solve", "--model", shop("*\n*" + "x" * 10_000 + "\n" + CORE))
    assert "-n must be from 1 to 2,500,000" in refused("solve", "--model", shop(), "-n", 2_500_001)
    monkeypatch.setattr("ipdsr.models.smps.distributions.MAX_VALUES", 9)
    assert "past the limit of 9 values" in refused("solve", "--model", shop(), "-n", 10)
    with Path("shop.sto").open("ab") as file:
        file.truncate(500_000_001)
    assert "larger than the limit" in refused("solve", "--model", "shop.cor")


def test_rounded_probabilities_are_scaled_with_a_note(caplog):
    model = shop(stoch=stoch_of("INDEP DISCRETE", *(f"RHS DEMAND {demand} 0.333" for demand in (10, 20, 30))))
    assert ipdsr.evaluate(decision=[30], model=model).summary["mean"] == pytest.approx(90 - 7 * 20)
    assert "sum to 0.999" in caplog.text


WORDS = [
    "",
    "\n",
    "0",
    "-1",
    "1e30",
    "-inf",
    "1e-300",
    "1e19",
    "$",
    "*",
    "\0",
    "é",
    "X0",
    "X3",
    "R0",
    "R2",
    "GOAL",
    "RHS",
]
WORDS += ["RNG", "BND", "UP", "FR", "FX", "BV", "N", "SC", "BL", "ROOT", "'MARKER'", "\nINDEP NORMAL\n", "\nBLOCKS\n"]


@settings(max_examples=400)
@given(
    ending=st.sampled_from(["cor", "tim", "sto"]),
    edits=st.lists(st.tuples(st.integers(0, 999), st.integers(0, 2), st.sampled_from(WORDS)), min_size=1, max_size=3),
)
def test_damaged_files_give_a_result_or_a_message(ending, edits):
    file = Drawn.of(1, 2).write().with_suffix(f".{ending}")
    words = re.findall(r"\S+|\n", file.read_text())
    for place, length, word in edits:
        words[place % len(words) : place % len(words) + length] = [word]
    written(file, " ".join(words))
    try:
        result = ipdsr.solve(model=file, n=2, cores=1)
    except ipdsr.IpdsrError as error:
        assert str(error).startswith("shop.")
    else:
        assert abs(result.objective) < float("inf")
