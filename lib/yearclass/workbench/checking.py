"""Everything that can be found wrong with a stock before it is fitted."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from yearclass.analyses.checks import analysis_problems
from yearclass.errors import InputError, Problem
from yearclass.stock.stock import Stock
from yearclass.workbench.report.prose import read_prose
from yearclass.workbench.subject import Subject, open_subject


def check_stock(target: str | Path) -> Stock:
    """The stock, or else an InputError that lists every problem in it and its scenarios."""
    subject = open_subject(target)
    check_subject(subject)
    return subject.stock


def check_subject(subject: Subject) -> None:
    stock = subject.stock
    checks: list[Callable[[], object]] = [
        *(partial(stock.scenario, name) for name in stock.scenarios),
        lambda: [analysis.applies_to(stock) for analysis in subject.analyses().values()],
        partial(read_prose, subject),
    ]
    problems: list[Problem] = analysis_problems(stock)
    for check in checks:
        try:
            check()
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(dict.fromkeys(problems))
