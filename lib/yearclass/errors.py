"""The errors that users are meant to read."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches


@dataclass(frozen=True)
class Problem:
    """One mistake in the input: what is wrong, how to mend it, and where it is."""

    message: str
    remedy: str = ""
    file: str | None = None
    line: int | None = None

    @property
    def place(self) -> str:
        return ", ".join(filter(None, [self.file, f"line {self.line}" if self.line else None]))

    def __str__(self) -> str:
        stop = "" if self.message.endswith((".", "?")) else "."
        text = f"{self.message}{stop} {self.remedy}".strip()
        return f"{self.place}: {text}" if self.place else text


class InputError(ValueError):
    """Params, data or arguments that cannot be used. Holds every problem found."""

    def __init__(self, problems: str | Problem | Iterable[Problem]) -> None:
        if isinstance(problems, str):
            problems = Problem(problems)
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class AnalysisError(RuntimeError):
    """Valid input on which an analysis could not be completed."""


def suggest(word: object, choices: Iterable[object]) -> str:
    """A remedy for an unknown name: the nearest known one, or else the list."""
    names = [str(choice) for choice in choices]
    same_letters = [name for name in names if name.casefold() == str(word).casefold()]
    if nearest := same_letters or get_close_matches(str(word), names, n=1):
        return f"Did you mean '{nearest[0]}'?"
    if not names:
        return "There are none to choose from."
    return f"Choose from: {', '.join(names[:20])}{', ...' if len(names) > 20 else ''}."
