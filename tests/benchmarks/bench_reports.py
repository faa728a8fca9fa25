"""The command line, from an empty output folder."""

import tempfile

from measure import ROOT, Figure, yearclass


def bench_start():
    """The time to print the help."""
    yield Figure("--help", min(yearclass("--help").wall for _ in range(5)), "s", at_most=0.5)


def bench_whiting_report():
    """The southern blue whiting report, as a draft and in full."""
    for label, options, limit in (("draft", ["--quick"], 60), ("full", [], 120)):
        with tempfile.TemporaryDirectory() as out:
            usage = yearclass("run", "southern-blue-whiting", "--out", out, *options, cwd=ROOT)
        yield Figure(f"whiting report, {label}", usage.wall, "s", at_most=limit)
        yield Figure(f"whiting report, {label}, memory", usage.gigabytes, "GB", at_most=1.5)


def bench_all_reports():
    """Every stock's report at full settings, and again with nothing changed."""
    with tempfile.TemporaryDirectory() as out:
        for label, limit in (("from nothing", 20), ("unchanged", 1)):
            usage = yearclass("run", "--all", "--out", out, cwd=ROOT)
            yield Figure(f"every report, {label}", usage.wall / 60, "min", at_most=limit)
