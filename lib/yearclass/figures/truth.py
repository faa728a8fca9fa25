"""Estimates against the population that a simulated stock was drawn from."""

import pandas as pd
from matplotlib.figure import Figure

from yearclass.estimation.fit import Fit
from yearclass.figures import drawing, theme
from yearclass.tables.labels import quantity_label


def plot_truth(fit: Fit, truth: pd.DataFrame) -> Figure:
    """A panel for each column of `truth`, with the estimate and 1.96 standard errors about it."""
    figure, axes = drawing.panels(len(truth.columns), columns=1, height=1.8, sharex=True)
    for ax, name in zip(axes, truth.columns, strict=True):
        series = fit.series(name)
        value, error = series["value"], 1.96 * series["se"]
        drawing.ribbon(
            ax, series.index, (value - error).clip(0), value + error, label="95% interval"
        )
        ax.plot(value, color=theme.BLUE, label="Estimate")
        ax.plot(truth[name], color=theme.INK, linestyle="--", label="Truth")
        drawing.panel_title(ax, quantity_label(fit.stock, name))
        theme.value_axis(ax, "", percent=name == "depletion")
        theme.year_axis(ax, label="Year" if ax is axes[-1] else "")
    drawing.legend(figure)
    return figure
