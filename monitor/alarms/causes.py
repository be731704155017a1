"""The likely cause of an alarm and what to do about it, in words."""

import math
from collections.abc import Callable, Sequence

from monitor.alarms.events import Diagnosis
from monitor.alarms.reconciling import Suspect
from monitor.alarms.signatures import Situation
from monitor.baseline.checks import CHECKS
from monitor.baseline.curves import CO_OFFSET
from monitor.baseline.misfits import NO_LONGER_FITS
from monitor.baseline.weather import air_ratio, o2_at
from monitor.catalog.alarms import ALARMS, RESTORE_THE_AIR
from monitor.catalog.causes import CAUSES, FALSE_AIR
from monitor.config.boiler import Boiler
from monitor.series.results import Row

Adviser = Callable[[Row, Boiler], Diagnosis]
"""For an alarm whose cause needs no other instrument. An empty action is the one in the table of alarms."""

LOW_CO = 0.25  # of co_high
DO_NOT_CUT, MAY_TRIM = "Do not cut air.", "Trim air only while watching CO."
NO_SINGLE_CAUSE = "No single cause fits all the instruments, so there may be several faults."
PASSED = Diagnosis("None is named, because the change was small and did not last.", "Nothing, unless it comes back.")
_WOULD_SETTLE = {name: check.instrument for name, check in CHECKS.items()} | {"co": "a CO analyser"}


def co_is_up(row: Row, boiler: Boiler) -> bool:
    drifting = row["co_deviation_ratio"] - 1 > (row["co_limit_ratio"] - 1) / 2
    is_high = row["co_dry_ppm"] > boiler.alarms.co_high_ppm(boiler.fuel.state)
    return bool(drifting or is_high or row["alarm_co_drift"] or row["alarm_co_high"])


def is_low_co(ppm: float, boiler: Boiler) -> bool:
    """One that is well below zero comes from an analyser that has drifted."""
    return bool(-CO_OFFSET < ppm < LOW_CO * boiler.alarms.co_high_ppm(boiler.fuel.state))


def air_guard(co_is_raised: bool, co_is_live: bool, suspected: Sequence[str], instruments_disagree: bool) -> str:
    """Less air is advised only with a live and low CO, and with the O2 reading above suspicion."""
    if co_is_raised:
        return DO_NOT_CUT
    if FALSE_AIR & {*suspected} or instruments_disagree:
        return "Do not cut air until the O2 reading is known to be right."
    return MAY_TRIM if co_is_live else "Do not cut air without a CO reading."


def has_live_co(row: Row, boiler: Boiler) -> bool:
    return "co" in boiler.meters and boiler.meters["co"].constant is None and "co_high" not in row["unwatched"]


def _guard(row: Row, boiler: Boiler, suspected: Sequence[str]) -> str:
    is_live = has_live_co(row, boiler)
    is_raised = co_is_up(row, boiler) or (is_live and not is_low_co(row["co_dry_ppm"], boiler))
    return air_guard(is_raised, is_live, suspected, bool(row["alarm_instruments_disagree"]))


def _word_on_co(row: Row) -> str:
    if math.isnan(co := row["co_dry_ppm"]):
        return "and no analyser shows what CO does"
    return "with CO down" if co < row["co_expected_ppm"] / 2 - CO_OFFSET else "with CO unchanged"


def _either(parts: Sequence[str]) -> str:
    return " or ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))


def reconciled(
    alarm: str, found: Sequence[Suspect], lacking: Sequence[str], situation: Situation, row: Row, boiler: Boiler
) -> Diagnosis:
    """From the causes that fit, and the residuals that the boiler is `lacking` to tell them apart."""
    if not found:
        action = ALARMS[alarm].action
        needs_guard = alarm == "excess_air_drift"
        return Diagnosis(NO_SINGLE_CAUSE, f"{DO_NOT_CUT} {action}" if needs_guard else action)
    (signature, size, beside, _), causes = found[0], tuple(each.signature.cause for each in found)
    true_o2 = float(o2_at(air_ratio(situation.o2) * (1 + size / 100) ** -signature.fault.probe))
    co = _word_on_co(row)
    says = [signature.says.format(size=size, points=abs(situation.o2 - true_o2), true_o2=true_o2, co=co)]
    if others := [CAUSES[each] for each in causes[1:]]:
        says.append(f"It may also be {_either([each.label for each in others])}.")
        if instruments := [_WOULD_SETTLE[name] for name in lacking if name in _WOULD_SETTLE]:
            says.append(f"With {_either(instruments)}, the monitor could tell them apart.")
    if beside and beside.cause not in causes:
        says.append(f"There also seems to be {CAUSES[beside.cause].label}.")
        causes, others = (*causes, beside.cause), [*others, CAUSES[beside.cause]]
    suspected = [each.cause for suspect in found for each in (suspect.signature, suspect.beside) if each]
    actions = [signature.action.format(guard=_guard(row, boiler, suspected)), *(each.check for each in others)]
    return Diagnosis(" ".join(says), " ".join(actions), causes, signature.may_be_tune_up)


def lost_sensor(row: Row, boiler: Boiler) -> Diagnosis:
    if co_is_up(row, boiler) and "o2 is out of range" in row["reason"]:
        action = f"Check the flame and the air supply now. {RESTORE_THE_AIR} Then check the probe."
        return Diagnosis("Too little air: O2 reads nothing while CO is up.", action, ("air", "probe"))
    return Diagnosis("A failed sensor, analyser or link.", "")


def blind_spot(row: Row, _boiler: Boiler) -> Diagnosis:
    if row["baseline"] == NO_LONGER_FITS:
        return Diagnosis(
            "The configuration has changed since the baseline was learnt.",
            'If the readings still mean the same, run "boiler-monitor baseline" with --from and --to for the old '
            'period. Otherwise run it with --relearn. For replayed history, run "boiler-monitor recompute".',
        )
    return Diagnosis(
        "A failed sensor, analyser or link.",
        "Check the instrument and its link. Without it, the alarms that are not watched cannot warn of a fault.",
    )


def emissions(_row: Row, _boiler: Boiler) -> Diagnosis:
    return Diagnosis("The burner's setting, the fuel or the flue-gas cleaning, or an analyser that reads high.", "")
