"""This module lists the variants on which the study judges each set. There are three kinds:

- *Named* variants are those that one set is chosen across.
- *Unseen* ones are known to no method.
- *Measures* are the base under each of the other risk measures.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ipdsr.settings.config import Config
from ipdsr.settings.settings import Settings
from ipdsr.settings.variants import VariantConfig, read_variants

MEASURES = ("cvar", "worst", "semideviation")
UNSEEN_COUNT = 6
RISKS = ((0, 0.95), (2, 0.95), (1, 0.8))  # λ and α of a user's model


def variants_by_kind(
    settings: Settings, named: Mapping[str, Any] | None, unseen: Mapping[str, Any] | None
) -> dict[str, list[VariantConfig]]:
    """Return the variants of each kind. Ours stand in for the user's `named` and `unseen` where those are None.

    Our unseen variants are drawn from the ranges that our named ones span, so they do not go with the user's.
    """
    our_named, our_unseen = _risks(settings) if settings.model else _plants(settings)
    return {
        "named": _variants("named", named, our_named),
        "unseen": _variants("unseen", unseen, our_unseen if named is None else []),
        "measure": _variants("measure", None, _other_measures(settings)),
    }


def _variants(kind: str, given: Mapping[str, Any] | None, ours: list[Config]) -> list[VariantConfig]:
    by_name = {str(number): changes for number, changes in enumerate(ours, 1)} if given is None else given
    variants = read_variants(by_name, f"study.across.{kind}") if by_name else []
    return [replace(variant, name=f"{kind} {variant.name}") for variant in variants]


def _plants(settings: Settings) -> tuple[list[Config], list[Config]]:
    storage = settings.vpp.storage

    def battery(multiple: float) -> Config:
        return {"storage": {"power_kw": multiple * storage.power_kw, "energy_kwh": multiple * storage.energy_kwh}}

    def settlement(shortfall: float, surplus: float) -> Config:
        return {"settlement": {"shortfall": shortfall, "surplus": surplus}}

    plants = [{"vpp": changes} for changes in (battery(3), settlement(1.8, 0.8), settlement(1.1, 0.4))]
    draws = _drawn(settings.seed, (0, 1, 1.1, 0.4), (2, 3, 1.8, 0.8))
    unseen = [{**_cvar(weight), "vpp": battery(size) | settlement(*prices)} for weight, size, *prices in draws]
    return [_cvar(0), _cvar(2), *plants], unseen


def _risks(settings: Settings) -> tuple[list[Config], list[Config]]:
    draws = _drawn(settings.seed, np.min(RISKS, axis=0), np.max(RISKS, axis=0))
    return [_cvar(*risk) for risk in RISKS], [_cvar(*risk) for risk in draws]


def _other_measures(settings: Settings) -> list[Config]:
    """Return the base under each other measure. The semideviation's λ may not exceed the mean's factor."""
    risk = settings.risk
    weights = dict.fromkeys(MEASURES, risk.weight) | {"semideviation": min(risk.weight, risk.mean)}
    return [
        {"risk": {"measure": measure, "weight": weight}}
        for measure, weight in weights.items()
        if measure != risk.measure and (weight or risk.mean)
    ]


def _cvar(weight: float, confidence: float = 0.95) -> Config:
    return {"risk": {"measure": "cvar", "mean": 1, "weight": weight, "confidence": confidence}}


def _drawn(seed: int, lowest: Any, highest: Any) -> list[list[float]]:
    # A stream of its own, as the seed alone also draws the scenarios.
    return np.random.default_rng([seed, 1]).uniform(lowest, highest, (UNSEEN_COUNT, len(lowest))).tolist()
