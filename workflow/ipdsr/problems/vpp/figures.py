"""This module gives a result what it needs to draw the plant's offer and dispatch."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ipdsr.problems.figures import ProblemFigures
from ipdsr.problems.vpp.dispatch import dispatch_of
from ipdsr.problems.vpp.plant import Days, Plant
from ipdsr.problems.vpp.recourse import Recourse

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class PlantFigures(ProblemFigures):
    """These are the plant's figures. One day's dispatch is computed again in no time, so none is stored."""

    plant: Plant
    days: Days

    @property
    def step_hours(self) -> float:
        return self.plant.step_hours

    def draw_decision(self, axes: Any, decision: "pd.Series") -> None:
        from ipdsr.problems.vpp.plots import draw_offer

        draw_offer(axes, decision.to_numpy(), self.step_hours)

    def plot_dispatch(
        self, index: int, decision: "pd.Series", second_stage: "pd.Series | None", title: str
    ) -> "Figure":
        from ipdsr.problems.vpp.plots import plot_plant_dispatch

        day = self.days.take(slice(index, index + 1))
        offer = decision.to_numpy()
        _, dispatch = dispatch_of(Recourse(self.plant, day), offer)
        series = {"price": day.price, "net_load": day.load - day.wind, **dispatch}
        return plot_plant_dispatch({name: values[0] for name, values in series.items()}, offer, self.step_hours, title)
