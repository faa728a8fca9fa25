"""What every benchmark shares: a figure with its target, and ways to time a command."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
YEARCLASS = [sys.executable, "-m", "yearclass"]


class Unavailable(Exception):
    """A benchmark whose inputs are not on this machine."""


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str = ""
    at_most: float | None = None
    at_least: float | None = None

    @property
    def met(self):
        return (self.at_most is None or self.value <= self.at_most) and (
            self.at_least is None or self.value >= self.at_least
        )

    def __str__(self):
        limits = {"at most": self.at_most, "at least": self.at_least}
        target = ", ".join(f"{word} {at:g}" for word, at in limits.items() if at is not None)
        verdict = target and ("met" if self.met else "MISSED")
        shown = f"{self.value:,.0f}" if abs(self.value) >= 1000 else f"{self.value:.4g}"
        return f"| {self.name} | {f'{shown} {self.unit}'.strip()} | {target} | {verdict} |"


@dataclass(frozen=True)
class Usage:
    """Seconds of a command and the children it waited for, and the largest one's peak memory."""

    wall: float
    cpu: float
    gigabytes: float
    output: str


def timed(*command, cwd=None, env=None):
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        started = time.perf_counter()
        process = subprocess.Popen(
            [str(word) for word in command],
            stdout=output,
            stderr=errors,
            cwd=cwd,
            env=os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | (env or {}),  # as when installed
        )
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            raise RuntimeError(f"{command} exited {process.returncode}:\n{errors.read()[-2000:]}")
        peak = usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
        return Usage(wall, usage.ru_utime + usage.ru_stime, peak, output.read())


def yearclass(*arguments, **options):
    """Time the command line as a whole process."""
    return timed(*YEARCLASS, *arguments, **options)


def shared(*parts):
    path = SHARED.joinpath(*parts)
    if not path.exists():
        raise Unavailable(f"{path} is absent")
    return path
