"""What a comparison with published results shows."""

import pandas as pd

from yearclass.stock.stock import Stock
from yearclass.tables.formatting import capitalised, counted, listing, number
from yearclass.tables.labels import scenario_label
from yearclass.text import escape


def tally(stock: Stock, comparison: pd.DataFrame) -> str:
    """One sentence: how many of the results that have a tolerance meet it."""
    verdicts, source = comparison["verdict"], escape(stock.about.source or "the source")
    met, missed = int((verdicts == "within").sum()), int((verdicts == "miss").sum())
    if not met + missed:
        return f"Results are set beside those of {source}, with no tolerance to meet."
    results = "the one result" if met + missed == 1 else f"the {met + missed:,} results"
    sentence = f"Of {results} of {source} with a tolerance, "
    if not missed:
        return f"{sentence}all are matched." if met > 1 else f"{sentence}it is matched."
    matched = f"{met:,} are" if met > 1 else "1 is" if met else "none is"
    sentence += f"{matched} matched" + f" and {missed:,} missed" * bool(met)
    lower = comparison["scenario"].isin(_gains(comparison).index) & (
        comparison["analysis"] == "mode"
    )
    if explained := int((lower & (verdicts == "miss")).sum()):
        share = "all" if explained == missed else f"{explained:,}"
        which = f"Of the misses, {share} {'is in a case' if explained == 1 else 'are in cases'}"
        sentence += (
            f". {which if missed > 1 else 'The miss is in a case'} where the search found a better "
            "fit than the published one"
        )
    if "local_verdict" in comparison:
        found = int(((verdicts == "miss") & (comparison["local_verdict"] == "within")).sum())
        if found:
            sentence += f"; {found:,} would be matched at a poorer local minimum"
    return f"{sentence}."


def remainder(comparison: pd.DataFrame) -> str:
    """The rows that have no verdict, and why."""
    meanings = {
        "no tolerance": "shown with no tolerance",
        "withheld": "run blind, the published value having been withheld",
        "not run": "not computed in this run",
    }
    counts = comparison["verdict"].value_counts()
    return " ".join(
        f"{capitalised(counted(int(counts[key]), 'result is', 'results are'))} {meaning}."
        for key, meaning in meanings.items()
        if key in counts
    )


def _gains(comparison: pd.DataFrame) -> pd.Series:
    """By scenario, how far the objective here is below the published one, where it clearly is."""
    totals = comparison.query("analysis == 'mode' and quantity == 'objective'")
    totals = totals[totals["tolerance"].str.startswith("+")].drop_duplicates("scenario")
    gains = (totals["published"] - totals["reproduced"]).set_axis(totals["scenario"])
    return gains[gains > 0.3]


def lower_minima(stock: Stock, comparison: pd.DataFrame) -> str:
    """The cases whose objective here is clearly below the published one."""
    cases = [
        f"“{escape(scenario_label(stock, name))}” (by {number(gain, 1)})"
        for name, gain in _gains(comparison).items()
    ]
    if not cases:
        return ""
    text = (
        "The search found a lower objective than the published one in "
        f"{counted(len(cases), 'case')}: "
        f"{listing(cases)}. A lower objective is a better fit to the same data, so this report "
        "uses "
        "it, and its other results can differ from the published column."
    )
    if "local" in comparison and comparison["local"].notna().any():
        text += (
            " Where one of the search's poorer minima lies near the published objective and agrees "
            "better with that column, the tables show it too."
        )
    return text
