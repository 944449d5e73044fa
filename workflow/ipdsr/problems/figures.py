"""This module says how a problem draws its decision and its dispatch, which is its second stage in one scenario."""

from typing import TYPE_CHECKING, Any

from ipdsr.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class ProblemFigures:
    """These are the figures of a problem of which only the variables' names are known. A subclass may know more.

    A result keeps this object after the problem is closed, so it must hold no solver, and must be fit to pickle. It
    loads Matplotlib only when it draws.
    """

    @property
    def step_hours(self) -> float | None:
        """Return the length of a step in hours, or None if the steps of the scenarios' series are only numbered."""
        return None

    def draw_decision(self, axes: Any, decision: "pd.Series") -> None:
        """Draw the decision, which has a value for each variable's name, on the axes."""
        from ipdsr.plots.decision import draw_variables

        draw_variables(axes, decision)

    def plot_dispatch(
        self, index: int, decision: "pd.Series", second_stage: "pd.Series | None", title: str
    ) -> "Figure":
        """Return a figure of the scenario at `index`. `second_stage` has its values by name, if the result has them."""
        from ipdsr.plots.dispatch import plot_second_stage

        if second_stage is None:
            raise InputError("plot_dispatch: for a model of your own, it needs a result with recourse=True")
        return plot_second_stage(second_stage, title)
