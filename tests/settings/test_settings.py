"""These tests check that the settings are frozen, and that a config is checked only once."""

import dataclasses
import pickle
from unittest import mock

import pytest

import ipdsr
from helpers import days
from ipdsr.settings import config as config_module
from ipdsr.settings.settings import load_settings


def test_settings_cannot_be_changed():
    given = {"solver": {"options": {"presolve": "off"}}, "model_options": {"sizes": [1, 2]}}
    settings = pickle.loads(pickle.dumps(load_settings(given)))
    with pytest.raises(dataclasses.FrozenInstanceError):
        settings.vpp.storage.power_kw = 1
    with pytest.raises(TypeError):
        settings.solver.options["presolve"] = "on"
    settings.as_config()["risk"]["weight"] = 9
    assert (settings.model_options["sizes"], settings.as_config()["risk"]["weight"]) == ((1, 2), 0.5)


def test_a_call_checks_its_config_once():
    with mock.patch.object(config_module, "_schema_faults", wraps=config_module._schema_faults) as check:
        ipdsr.reduce(days([[1], [2], [3]], 5), 2, "random", config={"risk": {"weight": 1}}, seed=3)
    assert check.call_count == 1
