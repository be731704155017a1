"""Finds the faults whose signatures fit what has changed across the instruments."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.alarms.signatures import RESIDUALS, SIGNATURES, Effects, Signature, Situation, effects
from monitor.baseline.checks import CHECKS
from monitor.physics import Array

# These are in χ², the sum of the squared misfits in standard deviations.
SHOWS = 16.0  # the least that a symptom must have for a cause to be named in the end
FITS = 16.0  # the most that a cause may leave unexplained
AS_GOOD = 6.0  # the most by which a listed cause is worse than the best
TELLS_APART = 9.0
LEAST_EXPLAINED = 0.5  # of the alarm's own symptom
MOST_UNNOTICED = 20.0  # %: a meter that is further out is no likely cause of anything but an alarm on the meters
ROUNDS = 12


class MeanResiduals(NamedTuple):
    """An entry for each of the RESIDUALS: its mean while the symptom has shown."""

    size: Array  # NaN where there is no instrument
    error: Array  # a standard deviation


class Suspect(NamedTuple):
    signature: Signature
    size: float
    beside: Signature | None  # a second fault, without which it does not fit
    expected: Array  # the RESIDUALS that it would give


def strength(residuals: MeanResiduals, symptoms: Collection[str]) -> float:
    """The χ² of the alarm's own symptom."""
    return float(np.nansum((residuals.size / residuals.error)[np.isin(RESIDUALS, list(symptoms))] ** 2))


def suspects(residuals: MeanResiduals, symptoms: Collection[str], situation: Situation) -> list[Suspect]:
    """One for each cause that explains the symptom, the best first. A second fault is allowed only if none fits."""
    possible = [each for each in SIGNATURES if each.when(situation)]
    if not CHECKS.keys() & {*symptoms}:
        possible = [each._replace(most=MOST_UNNOTICED) if each.cause.endswith("_meter") else each for each in possible]
    known, count = effects([each.fault for each in possible], situation), len(possible)
    alone = np.arange(count)[:, None]
    pairs = np.argwhere([[first.cause != second.cause for second in possible] for first in possible])
    return _fitting(residuals, symptoms, possible, known, alone) or _fitting(
        residuals, symptoms, possible, known, pairs
    )


def _excused(signature: Signature, seen: Array) -> list[bool]:
    return [
        (size > 0 and name in signature.may_rise) or (size < 0 and name in signature.may_fall)
        for name, size in zip(RESIDUALS, seen.tolist(), strict=True)
    ]


def _fitting(
    residuals: MeanResiduals,
    symptoms: Collection[str],
    possible: list[Signature],
    known: Effects,
    index: NDArray[np.intp],
) -> list[Suspect]:
    """Each row of `index` has the indexes of some faults, of which the first must explain the symptom."""
    expected, error = known.expected[index], known.error[index]
    least, most, rarity = np.array([(each.least, each.most, each.rarity) for each in possible]).T[:, index]
    seen = np.nan_to_num(residuals.size)
    excused = np.array([_excused(each, seen) for each in possible])[index]
    counts = ~np.isnan(residuals.size) & ~excused.any(axis=1)

    sizes = least.copy()
    for _ in range(ROUNDS):
        weight = counts / (residuals.error**2 + ((sizes[..., None] * error) ** 2).sum(axis=1))
        for place in range(index.shape[1]):
            own = expected[:, place]
            left = seen - (sizes[..., None] * expected).sum(axis=1) + sizes[:, [place]] * own
            best = (weight * own * left).sum(axis=1) / ((weight * own**2).sum(axis=1) + 1e-9)
            sizes[:, place] = np.clip(best, least[:, place], most[:, place])
    parts = sizes[..., None] * expected
    misfit = (weight * (seen - parts.sum(axis=1)) ** 2).sum(axis=1)

    parts[:, 0] = np.where(excused[:, 0], seen, parts[:, 0])
    symptom = np.isin(RESIDUALS, list(symptoms)) * seen / residuals.error**2
    fits = (parts[:, 0] @ symptom > LEAST_EXPLAINED * (seen @ symptom)) & (misfit <= FITS)
    fits &= misfit <= misfit[fits].min(initial=np.inf) + AS_GOOD
    found: dict[str, Suspect] = {}
    for trial in sorted(np.flatnonzero(fits), key=lambda each: round(misfit[each] + rarity[each].sum(), 6)):
        first, *others = (possible[each] for each in index[trial])
        found.setdefault(
            first.cause, Suspect(first, sizes[trial, 0], next(iter(others), None), parts[trial].sum(axis=0))
        )
    return list(found.values())


def would_settle(found: list[Suspect], residuals: MeanResiduals) -> list[str]:
    """The residuals that the boiler lacks, and that would tell the best cause from the others."""
    if len(found) < 2:
        return []
    apart = np.array([((each.expected - found[0].expected) / residuals.error) ** 2 for each in found[1:]]).max(axis=0)
    return [name for n, name in enumerate(RESIDUALS) if np.isnan(residuals.size[n]) and apart[n] > TELLS_APART]
