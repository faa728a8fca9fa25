"""The close-kin commands. They import what they need when run, to keep `--help` quick."""

from pathlib import Path
from typing import Annotated

import typer


def find_kin(
    genotypes: Annotated[Path, typer.Argument(help="CSV of allele counts, a column per locus.")],
    samples: Annotated[Path, typer.Argument(help="Table of sample, year, sex, age, haplotype.")],
    out: Annotated[Path, typer.Option(help="The stock's data folder.")],
    threshold: Annotated[float | None, typer.Option(help="Lowest PLOD of a half sibling.")] = None,
    error_rate: Annotated[float, typer.Option(help="Share of calls that are wrong.")] = 0.005,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace earlier tables.")] = False,
) -> None:
    """Find close kin from SNP genotypes, and write a stock's samples and pairs."""
    from yearclass.kin import finding

    found = finding.find_kin(genotypes, samples, threshold=threshold, error_rate=error_rate)
    found.write(out, overwrite=overwrite)
    summary = found.summary
    typer.echo(f"Kept {len(found.samples):,} of {summary.genotyped:,} samples.")
    for reason, rows in found.removed.groupby("reason"):
        typer.echo(f"  {reason} ({len(rows)}): {', '.join(rows['sample'])}")
    typer.echo(f"Pairs with a PLOD above {summary.threshold:.1f}:")
    for kinship, count in found.pairs["kinship"].value_counts().items():
        typer.echo(f"  {kinship}: {count}")
    typer.echo(f"Wrote {out}. In params, set model.close_kin.false_negative_rate to ", nl=False)
    typer.echo(f"{summary.false_negative_rate:g}.")


def simulate_kin(
    design: Annotated[Path, typer.Argument(help="YAML file of the population and its sampling.")],
    out: Annotated[Path, typer.Option(help="Folder for the tables; earlier ones are replaced.")],
    genotypes: Annotated[bool, typer.Option("--genotypes", help="Write genotypes too.")] = False,
) -> None:
    """Simulate a close-kin study, animal by animal, and write it as a stock's tables."""
    from yearclass.kin.design import read_design
    from yearclass.kin.study import write_study

    write_study(read_design(design), out, genotypes=genotypes)
    typer.echo(f"Wrote simulated tables to {out}.")
