"""Figures of yield curves, control rules, projections, risks and decisions."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from yearclass.advice.decisions import MODE, Decisions
from yearclass.advice.projection import Projection
from yearclass.advice.recommended import RecommendedCatch
from yearclass.figures import drawing, theme
from yearclass.stock.stock import Stock
from yearclass.tables.advice import amount, catch_heading, point_label, rate_name, series_label
from yearclass.tables.labels import quantity_label, scenario_label

PAST_YEARS = 30
FAN = [0.05, 0.25, 0.5, 0.75, 0.95]


def status_lines(stock: Stock, ax: Axes, axis: str = "y") -> None:
    drawing.reference_line(ax, stock.advice.target, "Target", kind="target", axis=axis)
    drawing.reference_line(ax, stock.advice.limit, "Limit", kind="limit", axis=axis)


def point_style(position: int) -> dict[str, Any]:
    return theme.series_style(position, markers=True) | {"linestyle": "", "markersize": 6}


def plot_yield_curve(stock: Stock, curve: pd.DataFrame, points: pd.DataFrame) -> Figure:
    """Equilibrium yield against fishing rate and against depletion."""
    figure, axes = drawing.panels(2, height=2.4, sharey=True)
    marked = points[points["reached"]].drop("unfished")
    curve = curve[curve["rate"] <= 3 * marked["rate"].max()] if len(marked) else curve
    for ax, name in zip(axes, ("rate", "depletion"), strict=True):
        ax.plot(curve[name], curve["catch"], color=theme.INK)
        for at, (point, row) in enumerate(marked.iterrows()):
            style = point_style(at)
            ax.plot(row[name], row["catch"], label=point_label(stock, str(point)), **style)
    theme.value_axis(axes[0], rate_name(stock), axis="x")
    theme.value_axis(axes[1], "Depletion", axis="x", percent=True)
    theme.value_axis(axes[0], catch_heading(stock, "Equilibrium yield"))
    drawing.legend(figure)
    return figure


def plot_rules(stock: Stock, rules: Sequence[RecommendedCatch]) -> Axes:
    """Each rule's fishing rate against depletion, and where the stock stands."""
    ax = theme.new_axes(height=2.3)
    for at, found in enumerate(rules):
        if found.shape is not None:
            ax.plot(found.shape, label=theme.literal(found.rule), **theme.series_style(at))
    now = rules[0].by_year.loc[rules[0].first_year]
    label = f"The stock in {rules[0].first_year}"
    ax.plot(now["depletion"], now["rate"], "o", color=theme.INK, label=label, clip_on=False)
    ax.margins(y=0.15)
    theme.value_axis(ax, "Depletion", axis="x", percent=True)
    theme.value_axis(ax, rate_name(stock))
    drawing.legend(ax)
    return ax


def plot_recommended(stock: Stock, found: RecommendedCatch) -> Figure:
    """Depletion and catch if every RBC is taken."""
    figure, (status, catch) = drawing.panels(2, height=2.5)
    projection = found.projection
    depletion = projection.series("depletion", past=True).loc[projection.years[0] - PAST_YEARS :]
    rbc = projection.series("catch").loc[found.first_year :]
    for ax, series in ((status, depletion), (catch, rbc)):
        ax.plot(series["value"], color=theme.BLUE, marker="o" if len(series) < 4 else "")
        drawing.ribbon(ax, series.index, series["lower"], series["upper"], label="95% interval")
        theme.year_axis(ax, ticks=5)
    drawing.reference_line(status, found.first_year, "First RBC", axis="x")
    status_lines(stock, status)
    theme.value_axis(status, "Depletion", percent=True)
    theme.value_axis(catch, catch_heading(stock, "RBC"))
    drawing.legend(figure)
    return figure


def plot_projections(stock: Stock, projections: Mapping[str, Projection]) -> Axes:
    """Depletion under each labelled policy, from ten years back."""
    lines = {
        label: each.series("depletion", past=True)["value"].loc[each.years[0] - 10 :]
        for label, each in projections.items()
    }
    limits: dict[str, Any] = {"target": stock.advice.target, "limit": stock.advice.limit}
    return drawing.trajectories(lines, ylabel="Depletion", percent=True, mark_end=True, **limits)


def plot_risk_fans(
    stock: Stock, projections: Mapping[float, Projection], threshold: np.ndarray
) -> list[Figure]:
    """Biomass under each constant catch, against the threshold's median."""
    pages = []
    for catches in drawing.paginate(list(projections), 9):
        figure, axes = drawing.panels(len(catches), columns=3, height=1.7, sharex=True, sharey=True)
        for ax, catch in zip(axes, catches, strict=True):
            each = projections[catch]
            biomass = np.hstack([each.past["biomass"][:, -15:], each.draws["biomass"]])
            years = np.arange(-biomass.shape[1], 0) + each.years[-1] + 1
            drawing.fan(ax, years, np.quantile(biomass, FAN, axis=0))
            drawing.reference_line(ax, float(np.median(threshold)), "Threshold", kind="limit")
            drawing.reference_line(ax, each.years[0], "First projected year", axis="x")
            drawing.panel_title(ax, amount(stock, catch))
            theme.year_axis(ax, "", ticks=4)
        theme.value_axis(axes[0])
        figure.supylabel(quantity_label(stock, stock.model.depletion.of))
        drawing.legend(figure)
        pages.append(figure)
    return pages


def plot_decisions(stock: Stock, decisions: Decisions) -> list[Figure]:
    """Depletion in each state of nature, under the policies and the first rule's RBCs."""
    rules = decisions.series["rule"]
    shown = decisions.series.index[rules.isna() | rules.isin(rules.dropna()[:1])]
    groups = decisions.outcomes["depletion"].groupby(["scenario", "state"], sort=False)
    pages = []
    for states in drawing.paginate(list(groups), 8):
        columns = 2 if len(states) < 5 and len(states) != 3 else 3 + (len(states) > 6)
        figure, axes = drawing.panels(len(states), columns=columns, sharex=True, sharey=True)
        for ax, ((scenario, state), depletion) in zip(axes, states, strict=True):
            by_series = depletion.droplevel(["scenario", "state"])
            for at, series in enumerate(shown):
                label = theme.literal(series_label(stock, decisions, series))
                ax.plot(by_series.xs(series), label=label, **theme.series_style(at))
            status_lines(stock, ax)
            title = scenario_label(stock, scenario) + f", {state}" * (state != MODE)
            drawing.panel_title(ax, title, width=84 // columns)
            theme.year_axis(ax, "", ticks=8 // columns + 1)
        theme.value_axis(axes[0], percent=True)
        figure.supylabel("Depletion")
        drawing.legend(figure)
        pages.append(figure)
    return pages
