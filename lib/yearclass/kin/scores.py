"""Log-odds scores of kinship from biallelic genotypes, and the threshold for half siblings.

A relationship is the chances that a pair shares 0, 1 or 2 alleles by descent at a locus. Loci are
scored as if unlinked, which makes the total a pseudo-log-odds (PLOD; Bravington et al. 2016):
linkage leaves its mean alone and widens its spread among true kin.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from yearclass.errors import AnalysisError

SHARING = {
    "unrelated": (1.0, 0.0, 0.0),
    "half_sibling": (0.5, 0.5, 0.0),
    "full_sibling": (0.25, 0.5, 0.25),
    "parent_offspring": (0.0, 1.0, 0.0),
    "duplicate": (0.0, 0.0, 1.0),
}
BLOCK = 512
FALSE_POSITIVE_SHARE = 0.01


class Scorer:
    """Scores for a matrix of allele counts, (animal, locus), with -1 for missing."""

    def __init__(self, dosage: np.ndarray, *, error_rate: float) -> None:
        called = (dosage >= 0).sum(axis=0)
        frequency = np.maximum(dosage, 0).sum(axis=0) / np.maximum(2 * called, 1)
        varies = (frequency > 0) & (frequency < 1)
        self.dosage = dosage[:, varies]
        self._both_called = (called[varies] / len(dosage)) ** 2
        by_descent = _joint_genotypes(frequency[varies], error_rate)
        self._joint = {kin: np.tensordot(k, by_descent, 1) for kin, k in SHARING.items()}
        # A fourth row and column of zeros is what a missing call, -1, looks up.
        self._odds = {
            kin: np.pad(np.log(joint / self._joint["unrelated"]), ((0, 0), (0, 1), (0, 1)))
            for kin, joint in self._joint.items()
        }

    def moments(self, kinship: str) -> tuple[float, float]:
        """Mean PLOD among pairs of this kinship, and its standard deviation without linkage."""
        odds = self._odds["half_sibling"][:, :3, :3]
        first, second = (
            self._both_called * (self._joint[kinship] * odds**n).sum(axis=(1, 2)) for n in (1, 2)
        )
        return float(first.sum()), float(np.sqrt((second - first**2).sum()))

    def above(self, floor: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Rows of the first and second animal, and the PLOD, of each pair scoring over `floor`."""
        animals, loci = self.dosage.shape
        table = self._odds["half_sibling"][:, :, :3].astype(np.float32)
        is_genotype = (self.dosage[:, :, None] == np.arange(3)).reshape(animals, -1)
        indicator = is_genotype.astype(np.float32)
        found = []
        for start in range(0, animals, BLOCK):
            odds = table[np.arange(loci), self.dosage[start : start + BLOCK]].reshape(-1, 3 * loci)
            plod = odds @ indicator[start:].T
            first, second = np.nonzero(np.triu(plod > floor, k=1))
            found.append((first + start, second + start, plod[first, second].astype(float)))
        first, second, plod = (np.concatenate(part) for part in zip(*found, strict=True))
        return first, second, plod

    def classify(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """The likeliest close relationship of each pair."""
        kinds = [kin for kin in SHARING if kin != "unrelated"]
        odds = np.stack([self._odds[kin] for kin in kinds])
        loci = np.arange(self.dosage.shape[1])
        best = [
            odds[:, loci, self.dosage[one], self.dosage[other]].sum(axis=1).argmax()
            for one, other in zip(first, second, strict=True)
        ]
        return np.array(kinds, dtype=object)[np.array(best, dtype=int)]


def _joint_genotypes(frequency: np.ndarray, error_rate: float) -> np.ndarray:
    """Chances of two called genotypes, (alleles shared by descent, locus, first, second)."""
    p, q, zero = frequency, 1 - frequency, np.zeros_like(frequency)
    single = np.stack([q * q, 2 * p * q, p * p], axis=-1)[:, :, None]
    one_shared = np.array([[q, p, zero], [q / 2, zero + 0.5, p / 2], [zero, q, p]])
    true = np.stack(
        [
            single * single.transpose(0, 2, 1),
            single * one_shared.transpose(2, 0, 1),
            single * np.eye(3),
        ]
    )
    miscall = np.where(np.eye(3), 1 - error_rate, error_rate / 2)
    return miscall @ true @ miscall


@dataclass(frozen=True)
class ScoreModel:
    """Normal approximations to the PLOD of unrelated pairs, third-degree kin and half siblings.

    Each field is (number of pairs, mean, standard deviation).
    """

    unrelated: tuple[float, float, float]
    third_degree: tuple[float, float, float]
    half_sibling: tuple[float, float, float]

    @classmethod
    def estimate(cls, scorer: Scorer, plod: np.ndarray, comparisons: int) -> "ScoreModel":
        """Fit to the scores of the pairs that are no closer than half siblings.

        Means come from allele frequencies. The half siblings' spread comes from the scores above
        their mean, where more distant kin do not reach, and is at least that without linkage.
        """
        low, low_sd = scorer.moments("unrelated")
        high, unlinked = scorer.moments("half_sibling")
        upper = plod[plod > high] - high
        sd = max(unlinked, float(np.sqrt(np.mean(upper**2)))) if upper.size else unlinked
        # Cousins and half-aunts share half as much, with about 3/4 of the variance from linkage.
        middle = (low + high) / 2
        middle_sd = float(np.sqrt(unlinked**2 + 0.75 * (sd**2 - unlinked**2)))
        unrelated, siblings = (comparisons, low, low_sd), (2 * upper.size, high, sd)
        rest = (plod > middle).sum() - _beyond(unrelated, middle) - _beyond(siblings, middle)
        return cls(unrelated, (2 * max(float(rest), 0.0), middle, middle_sd), siblings)

    def false_positives(self, threshold: float) -> float:
        """Expected number of more distant pairs that score above the threshold."""
        return _beyond(self.unrelated, threshold) + _beyond(self.third_degree, threshold)

    def false_negative_rate(self, threshold: float) -> float:
        """Expected share of half siblings that score below the threshold."""
        _, mean, sd = self.half_sibling
        return float(ndtr((threshold - mean) / sd))

    def threshold(self) -> float:
        """The lowest score that keeps false positives to 1% of the half siblings."""
        count, mean, _ = self.half_sibling
        for score in np.linspace(self.third_degree[1], mean, 200):
            if self.false_positives(score) <= FALSE_POSITIVE_SHARE * max(count, 1):
                return float(score)
        raise AnalysisError(
            f"These loci cannot tell half siblings from more distant pairs: about "
            f"{self.false_positives(mean):.3g} of those would score above the half siblings' mean "
            f"of {mean:.1f}. Genotype more loci, or set the threshold yourself."
        )


def _beyond(group: tuple[float, float, float], score: float) -> float:
    count, mean, sd = group
    return float(count * ndtr((mean - score) / sd))
