"""Figures of sensitivities, bridging steps, peels and profiles."""

import textwrap
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from yearclass.analyses.fitted_curves import with_interval
from yearclass.analyses.profiles import DEPLETION, Profile
from yearclass.analyses.refits import CONVERGED, RUNAWAY, Comparison, status_year
from yearclass.analyses.retrospectives import Retrospective
from yearclass.analyses.statistics.surface import PROFILE_CUTOFF
from yearclass.figures import drawing, theme
from yearclass.figures.population import status_lines
from yearclass.stock.stock import Stock
from yearclass.tables.comparisons import case_labels, profile_label
from yearclass.tables.labels import component_label, quantity_label

_CASES_PER_PAGE = 7
_SOURCES_SHOWN = 7


def plot_overlays(found: Comparison, quantities: Sequence[str] | None = None) -> list[Figure]:
    """Pages of yearly series, a panel for each quantity, with the base case on every page."""
    stock, labels = found.base.stock, case_labels(found)
    quantities = quantities or [stock.model.depletion.of, DEPLETION]
    base = found.runs[found.base_position].name
    series = {name: found.series(name) for name in quantities}
    peels = isinstance(found, Retrospective)
    if peels:
        recent = (
            max(30, 3 * (stock.model.years.last - int(found.runs[-1].name)))
            if found.runs[1:]
            else 30
        )
        series = {name: each.tail(recent) for name, each in series.items()}
    pages = []
    for page in drawing.paginate([name for name in found.fits if name != base], _CASES_PER_PAGE):
        names = [name for name in found.fits if name == base or name in page]
        figure, axes = drawing.panels(len(series), height=2.1 if len(series) > 2 else 2.3)
        for ax, (quantity, values) in zip(axes, series.items(), strict=True):
            if peels and quantity != "recruitment":
                limits = with_interval(found.base.series(quantity)).reindex(values.index)
                upper = limits["upper"].clip(upper=2 * values.max().max())
                label = "Base case’s 95% interval"
                drawing.ribbon(
                    ax, limits.index, limits["lower"], upper, colour=theme.GREY, label=label
                )
            # On a plain scale, one runaway case would flatten all the others.
            log = not peels and bool(values[names].max().max() > RUNAWAY * values[base].max())
            ylabel = textwrap.fill(quantity_label(stock, quantity) + ", log scale" * log, 30)
            drawing.trajectories(
                values[names].rename(columns=labels),
                ylabel=ylabel,
                zero=not log,
                base=labels[base],
                percent=quantity == DEPLETION,
                mark_end=peels,
                ax=ax,
            )
            if log:
                theme.value_axis(ax, ylabel, log=True, percent=quantity == DEPLETION)
            theme.year_axis(ax, ticks=5)
        pages.append(figure)
    return pages


def plot_depletions(found: Comparison) -> Axes:
    """Each case's last-year depletion, over the base case's 95% interval."""
    year, labels = status_year(found.base), case_labels(found)
    name = f"{DEPLETION}[{year}]"
    table = found.table([name])
    ax, rows = theme.new_axes(height=0.9 + 0.21 * len(table)), np.arange(len(table))
    value, _, lower, upper = with_interval(found.base.series(DEPLETION)).loc[year]
    within = table[name][table[name] < RUNAWAY * max(value, 1)]  # a runaway runs off the side
    most = 1.08 * max(within.max(), found.base.stock.advice.target)
    if np.isfinite(upper):
        most = max(most, min(1.04 * upper, 2 * most))
        ax.axvspan(
            lower, upper, color=theme.PALE, alpha=0.5, linewidth=0, label="Base case’s 95% interval"
        )
    drawing.reference_line(ax, value, axis="x")
    _status_lines(ax, found.base.stock, axis="x")
    faces = np.where(table["status"] == CONVERGED, theme.BLUE, "white")
    ax.hlines(rows, value, table[name], color=theme.BLUE, linewidth=0.7)
    ax.scatter(table[name], rows, s=22, facecolors=faces, edgecolors=theme.BLUE, zorder=3)
    ax.set_yticks(rows, [textwrap.shorten(each, 55, placeholder="…") for each in labels.values()])
    ax.set(ylim=(len(table) - 0.4, -0.6), xlim=(0, most))
    theme.value_axis(ax, f"Depletion in {year}", axis="x", percent=True)
    drawing.legend(ax)
    return ax


def _status_lines(ax: Axes, stock: Stock, *, axis: str) -> None:
    if stock.model.recruitment.form != "proportional":
        status_lines(ax, stock, axis=axis)


def plot_profile(found: Profile) -> Figure | None:
    """The objective by type of data and by data source, and depletion along the profile."""
    total, stock = found.total(), found.base.stock
    if len(total) < 2:
        return None
    by_type, by_fleet = (_varying(found.changes(by_fleet=split)) for split in (False, True))
    by_fleet = by_fleet[[name for name in by_fleet if ":" in name]].iloc[:, :_SOURCES_SHOWN]
    split = len({name.partition(":")[0] for name in by_fleet}) < by_fleet.shape[1]
    figure = theme.new_figure(height=3.9 if split else 3.0)
    axes = figure.subplots(2 + split, sharex=True, height_ratios=[1.5, 1.5, 1][1 - split :])
    top, outcome = axes[0], axes[-1]
    top.plot(total - total.min(), color=theme.INK, linewidth=2, marker="o", label="Total", zorder=3)
    if (prior := found.points["prior"][total.index]).any():
        without = found.total(prior=False)
        top.plot(
            without - without.min(),
            color=theme.INK,
            linestyle="--",
            label="Total without its prior",
        )
        top.plot(prior - prior.min(), color=theme.INK, linestyle=":", label="Its prior")
    drawing.reference_line(top, PROFILE_CUTOFF, "95% cut-off", kind="limit")
    for ax, changes in [(top, by_type), (axes[1], by_fleet)][: 1 + split]:
        # A term keeps its style from one profile to the next.
        terms = [name.partition(":")[0] if ax is top else name for name in found.base.components]
        order = list(dict.fromkeys([*terms, *changes]))
        for name, values in changes.items():
            at = order.index(name)
            others = name == "priors" and prior.any()
            label = textwrap.fill(
                "Other priors" if others else component_label(stock, str(name)), 30
            )
            style = theme.series_style(at, markers=True) | {"markersize": 3, "linewidth": 1.1}
            ax.plot(values, label=theme.literal(label), **style)
        highest = max(np.ptp(total), 2.3) if ax is top else 0.0
        highest = max(highest, changes.to_numpy().max(initial=0))
        ax.set_ylim(top=1.05 * min(highest, 30))
        theme.value_axis(ax, "Change in\nobjective", ticks=4)
    status = stock.model.depletion.of if found.parameter == DEPLETION else DEPLETION
    values = found.points["biomass" if found.parameter == DEPLETION else DEPLETION][total.index]
    outcome.plot(values, color=theme.INK, marker="o", markersize=3)
    label = textwrap.fill(quantity_label(stock, f"{status}[{status_year(found.base)}]"), 12)
    theme.value_axis(outcome, label, percent=status == DEPLETION, ticks=3)
    percent = found.parameter == DEPLETION
    theme.value_axis(outcome, profile_label(found), axis="x", zero=False, percent=percent)
    for ax in axes:
        drawing.reference_line(
            ax, found.base_value, "Base case" if ax is outcome else None, axis="x"
        )
        for at, value in enumerate(found.points.index[~found.converged] if ax is outcome else ()):
            style = {"marker": "x", "color": theme.RED, "linestyle": "", "clip_on": False}
            ax.plot(value, 0, label=None if at else "No converged fit", **style)
        ax.legend(
            loc="upper left",
            bbox_to_anchor=(1.01, 1),
            borderaxespad=0,
            fontsize=7.5,
            labelspacing=0.3,
        )
    return figure


def _varying(changes: pd.DataFrame) -> pd.DataFrame:
    """The terms that change visibly, those that change most first."""
    reach = changes.max().sort_values(ascending=False)
    return changes[reach.index[reach > max(0.02, 0.01 * min(reach.max(), 30))]]
