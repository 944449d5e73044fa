"""Results that commit e044492 pickled still open. They are from the files in `inputs`."""

import pickle
import shutil
from pathlib import Path

import pytest

import ipdsr
from release import recording

CALLS = {
    "reduced": lambda: ipdsr.reduce("days.csv", 3),
    "solved": lambda: ipdsr.solve("days.csv"),
    "smps": lambda: ipdsr.reduce(model="farmer.cor", k=2, recourse=True),
    "evaluated": lambda: ipdsr.evaluate("days.csv", "offer.csv"),
}


@pytest.mark.parametrize("call", CALLS)
def test_a_pickled_result_saves_what_a_new_one_does(call):
    shutil.copytree(recording.INPUTS, ".", dirs_exist_ok=True)
    stored = pickle.loads((Path(__file__).parent / "pickles/e044492.pickle").read_bytes())[call]
    stored, new = pickle.loads(pickle.dumps(stored)), CALLS[call]()
    stored.save("stored")
    new.save("new")
    assert sorted(path.name for path in Path("stored").iterdir()) == sorted(path.name for path in Path("new").iterdir())
    assert (stored.status, stored.costs.tolist()) == (new.status, pytest.approx(new.costs.tolist()))
    assert len(stored.plot_dispatch().axes) == len(new.plot_dispatch().axes)
