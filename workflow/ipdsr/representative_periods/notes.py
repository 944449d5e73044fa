"""This module words what a user should know of an abridgement, and why its decision is not better."""

import contextlib

import numpy as np

from ipdsr.errors import SolverError, listed
from ipdsr.problems.program.chronology import Abridgement, Chronology
from ipdsr.representative_periods.seasons import Seasons, total_rises
from ipdsr.representative_periods.trials import Trial, Trials

NOTABLE_LOSS = 5e-3  # as a share of the cost; a smaller one gets no note on its causes
NOTABLE_SHARE = 0.25  # of the loss


def of_abridgement(chronology: Chronology, abridgement: Abridgement) -> list[str]:
    """Return a note on each way in which the reduced model differs from the whole, apart from its weights."""
    notes = []
    if seasonal := [chronology.storages[index].name for index in abridgement.scales]:
        notes.append(
            f"In the reduced network, the seasonal storage {listed(seasonal)} is stretched, so that it carries energy "
            f"between the {chronology.noun}s as if they were repeated."
        )
    for name, shift in abridgement.limit_shifts.items():
        notes.append(
            f"In the reduced network, the limit {listed([name])} is {'raised' if shift > 0 else 'lowered'} by "
            f"{abs(shift):.4g}, to bring the decision near the true limit on the whole chronology."
        )
    if abridgement.load_margin:
        notes.append(
            f"In the reduced network, all loads are raised by {100 * abridgement.load_margin:g} %. Without that "
            "margin, the capacities fall short on the whole chronology."
        )
    return notes


def of_causes(trials: Trials, seasons: Seasons, trial: Trial, cost: float, optimum: float) -> list[str]:
    """Return a note if a cap or seasonal storage causes a notable part of what the decision loses.

    A cap's part is what the decision would save if it could buy or sell the miss at the cap's price. A storage's part
    is estimated from how far its rent or its output at that price lies from the optimum's.
    """
    loss, notes, timeline = cost - optimum, [], trials.timeline
    if loss <= NOTABLE_LOSS * abs(cost) or not (trials.caps or len(seasons.seasonal)):
        return []
    with contextlib.suppress(SolverError):  # a note is no reason to lose the result
        dispatch, priced_cost, misses = trials.dispatch(trial.solution.decision, 1)
        if (part := cost - priced_cost - np.abs(trials.duals) @ misses) >= NOTABLE_SHARE * loss:
            fault = "can keep it only at great cost" if misses.max() > 0 else "does not use it up"
            notes.append(
                f"The limit {listed(trials.caps)} causes about {100 * min(float(part) / loss, 1):.0f} % of the gap: on "
                f"the whole chronology, the decision {fault}."
            )
        misfits = {}
        for index in seasons.seasonal.tolist():
            storage = timeline.chronology.storages[index]
            rise = total_rises(timeline.storage_values(storage, dispatch.duals))
            levels = np.column_stack([dispatch.values[storage.levels], seasons.levels[:, index]])
            (output, best_output), value = total_rises(-levels), np.abs(seasons.values[:, index]).mean()
            in_rent = abs(rise - seasons.rises[index]) * np.ptp(levels, axis=0).max() / 2
            misfits[storage.name] = max(in_rent, abs(output - best_output) * value)
        if sum(misfits.values()) >= NOTABLE_SHARE * loss:
            names = sorted((name for name in misfits if misfits[name]), key=lambda name: -misfits[name])
            notes.append(
                f"Seasonal storage is a cause of the gap: these {timeline.chronology.noun}s misjudge the worth of "
                f"{listed(names)}."
            )
    return notes


def infeasibility(chronology: Chronology, trials: Trials, trial: Trial) -> str:
    """Return the message for a decision that the whole chronology cannot be run with."""
    periods, noun = chronology.periods, chronology.noun
    failing = np.argsort(-trial.shortfalls, kind="stable")[: np.count_nonzero(trial.shortfalls)]
    fault = f"meet the load of the {noun}s {listed(periods.labels[failing])}"
    return (
        f"{periods.source}: the capacities that suit {len(trial.abridgement.order)} {noun}s cannot "
        f"{fault if len(failing) else f'keep the limit {listed(trials.caps)} on the whole chronology'}. "
        f"Choose more {noun}s, or let the network shed load at a price"
    )
