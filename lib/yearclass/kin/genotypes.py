"""Reading a table of SNP genotypes, and screening out samples that cannot be trusted."""

import csv
import gzip
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from yearclass.errors import InputError, Problem

CALLS = {"0": 0, "1": 1, "2": 2, "0.0": 0, "1.0": 1, "2.0": 2, "": -1, "NA": -1, "-1": -1}
REMEDY = "Give the count of one allele, 0, 1 or 2, or leave a missing call blank."
MOST_PROBLEMS = 20


def read_genotypes(path: str | Path) -> pd.DataFrame:
    """Allele counts by sample and locus, -1 where missing, from a CSV file that may be gzipped."""
    opener = gzip.open if str(path).endswith(".gz") else open
    names, rows, problems = [], [], []
    try:
        with opener(path, "rt", encoding="utf-8-sig", newline="") as file:
            reader = csv.reader(file, skipinitialspace=True)
            first, *loci = next(reader, None) or [""]
            if first != "sample" or not loci:
                remedy = "Head the first column 'sample', and give each locus a column after it."
                raise InputError(Problem(f"The header starts '{first[:40]}'", remedy, str(path), 1))
            for name, *cells in filter(any, reader):
                calls = [CALLS.get(cell, -2) for cell in cells]
                if len(calls) != len(loci):
                    fault = f"Sample '{name}' has {len(calls)} calls for {len(loci)} loci"
                    problems.append(Problem(fault, REMEDY, str(path), reader.line_num))
                elif -2 in calls:
                    at = calls.index(-2)
                    fault = f"Sample '{name}' has '{cells[at]}' at locus '{loci[at]}'"
                    problems.append(Problem(fault, REMEDY, str(path), reader.line_num))
                names.append(name.strip())
                rows.append(np.array(calls, dtype=np.int8))
    except (OSError, EOFError, UnicodeError, csv.Error) as error:
        problem = Problem(f"Cannot be read: {error}", "Give a UTF-8 CSV file.", str(path))
        raise InputError(problem) from error
    if problems:
        raise InputError(problems[:MOST_PROBLEMS])
    calls_by_sample = np.array(rows, dtype=np.int8).reshape(len(names), len(loci))
    return pd.DataFrame(calls_by_sample, index=pd.Index(names, name="sample"), columns=loci)


def allele_counts(genotypes: pd.DataFrame) -> np.ndarray:
    """The checked matrix behind a table of genotypes, (sample, locus)."""
    for what, names in ("sample", genotypes.index), ("locus", genotypes.columns):
        if twice := [name for name, count in Counter(names).items() if count > 1]:
            raise InputError(f"The genotypes have {what} '{twice[0]}' twice. Name each one once.")
    filled = genotypes.fillna(-1)
    rows, columns = np.nonzero(~np.isin(filled.to_numpy(), (-1, 0, 1, 2)))
    if rows.size:
        row, column = rows[0], columns[0]
        fault = (
            f"Sample '{genotypes.index[row]}' has '{filled.iat[row, column]}' "
            f"at locus '{genotypes.columns[column]}'"
        )
        raise InputError(Problem(fault, REMEDY))
    return filled.to_numpy(dtype=np.int8)


def screen(dosage: np.ndarray, *, min_call_rate: float, heterozygosity_limit: float) -> np.ndarray:
    """Why each sample fails, or a blank: too few calls, or too many or few heterozygous loci.

    Too many suggests the DNA of two animals, too few that it is degraded. A sample is compared
    with what is expected at the loci where it has calls, in robust standard deviations.
    """
    called, heterozygous = dosage >= 0, dosage == 1
    enough = called.mean(axis=1) >= max(min_call_rate, 1e-12)
    reason = np.where(enough, "", "few calls").astype(object)
    if not enough.any():
        return reason
    called, heterozygous = called[enough], heterozygous[enough]
    rate = heterozygous.sum(axis=0) / np.maximum(called.sum(axis=0), 1)
    excess = heterozygous.sum(axis=1) - called @ rate
    z = excess / np.sqrt(np.maximum(called @ (rate * (1 - rate)), 1e-12))
    z -= np.median(z)
    z /= max(1.0, 1.4826 * float(np.median(np.abs(z))))
    verdict = np.where(z > 0, "high heterozygosity", "low heterozygosity")
    reason[enough] = np.where(np.abs(z) > heterozygosity_limit, verdict, "")
    return reason
