"""Every analysis and diagnostic on real models, end to end."""

import tempfile
from pathlib import Path

from measure import Figure, shared, yearclass

NOTEBOOKS = ("bridging", "tuning", "profiles", "retrospectives", "diagnostics", "sensitivities")
TABLES = ("bridging", "tuning-weights", "profiles", "retrospective", "scorecard", "sensitivities")


def _report(name, target):
    only = [word for notebook in NOTEBOOKS for word in ("--only", notebook)]
    with tempfile.TemporaryDirectory() as out:
        usage = yearclass("run", target, *only, "--format", "html", "--out", out)
        source = (Path(out) / name / "report.qmd").read_text("utf-8")
    shown = sum(f"#tbl-{table}" in source for table in TABLES)
    yield Figure(f"{name}: analyses in its report", shown, at_least=len(TABLES))
    yield Figure(f"{name}: base case and analyses, CPU", usage.cpu, "s")


def bench_analyses():
    """The six analysis notebooks at full size, on whiting and two Stock Synthesis models."""
    yield from _report("southern-blue-whiting", "southern-blue-whiting")
    for model in ("hake_2018", "kelp_greenling_2015"):
        yield from _report(model, shared("ss3", model))
