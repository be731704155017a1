"""The table of alarms. Each has its rule in alarms/rules.py."""

from enum import IntEnum
from typing import NamedTuple


class Verdict(IntEnum):
    """What one result says of one alarm. InfluxDB holds these numbers."""

    OK = 0
    ALARM = 1
    CANNOT_JUDGE = 2
    LEARNING = 3
    BOILER_OFF = 4
    NOT_WATCHED = 5  # it is disabled, or the boiler lacks its instrument


class AlarmSpec(NamedTuple):
    label: str
    chart: str  # the field on whose trend the page marks it
    raised: str  # when, for the manual and with the default settings
    cleared: str
    action: str  # what to do when nothing but the alarm's name is known
    needs: tuple[str, ...] = ()  # signals or fields; the alarm ends when its boiler loses one
    urgent: bool = False


TEST_ALARM = "test"
"""The name of the alarm that the command test-alarm sends. It is never stored."""

_DRIFT_CLEARS = "The deviation has stayed below half of its limit; see [drift](../set-up/baselines.md#drift)"

ALARMS = {
    "excess_air_drift": AlarmSpec(
        "Excess-air drift",
        "o2_dry_pct",
        "`o2_deviation_pp` is beyond ± `o2_limit_pp`, a day's mean is beyond its limit, "
        "or O2 [swings with the load's direction](../background/diagnosis.md#play-in-the-linkage)",
        _DRIFT_CLEARS,
        "Check the probe's calibration, then the air-fuel ratio. Never cut air while CO is up.",
    ),
    "co_drift": AlarmSpec(
        "CO drift",
        "co_dry_ppm",
        "`co_deviation_ratio` is above `co_limit_ratio`, or a day's mean is above its limit",
        _DRIFT_CLEARS,
        "Do not cut air. Check the air-fuel ratio and the burner.",
        needs=("co",),
    ),
    "flue_temperature_drift": AlarmSpec(
        "Flue-temperature drift",
        "flue_temperature_c",
        "`flue_temperature_deviation_k` is above `flue_temperature_limit_k`, or a day's mean is above its limit",
        _DRIFT_CLEARS,
        "Blow soot or plan a cleaning. Check baffles, the economiser bypass and water treatment.",
    ),
    "co_high": AlarmSpec(
        "CO high",
        "co_dry_ppm",
        "CO is above its limit for 5 minutes, except in the first 15 minutes after light-off. "
        "For solid fuel, two hourly means in a row are above it, or CO is above five times the limit",
        "CO is below 75 % of the limit for 30 minutes. For solid fuel, it has also been below the limit for three days",
        "Do not cut air. Follow the site's procedure for high CO, and have the burner checked now.",
        needs=("co",),
        urgent=True,
    ),
    "o2_low": AlarmSpec(
        "O2 low",
        "o2_dry_pct",
        "Dry O2 is below its limit for 10 minutes, which outlasts test gas",
        "O2 is 0.3 points above the limit for 30 minutes",
        "Check the flame and CO now. Restore the air supply, then check the probe's calibration.",
        urgent=True,
    ),
    "sensor_lost": AlarmSpec(
        "Sensor lost",
        "efficiency_hhv_pct",
        "The status is `invalid` or `no_data` for 15 minutes, or for 2 hours while `calibrating`",
        "There are numbers again for 15 minutes",
        "Check the instrument and its link. Until then there is no efficiency and no drift alarm.",
    ),
    "blind_spot": AlarmSpec(
        "Blind spot",
        "efficiency_hhv_pct",
        "There are results, but another alarm cannot watch: "
        "CO has been lost for 30 minutes, the load or a meter for 6 hours, or the baseline no longer fits",
        "Nothing has been missing for 15 minutes",
        "Restore the signal or relearn the baseline. Until then a fault that it would show goes unseen.",
    ),
    "metering_fault": AlarmSpec(
        "Metering fault",
        "efficiency_hhv_pct",
        "`efficiency_gap_pp`, smoothed with a half-life of 3 hours (a week for biomass with no moisture signal), "
        "is beyond `efficiency_gap_limit_pp`. Or the meters have "
        "[drifted apart](../background/diagnosis.md#cross-checks)",
        "The smoothed gap and the drift are below half of their limits",
        "Check the fuel and steam meters and the heating value. The indirect figure needs neither meter.",
        needs=("efficiency_direct_hhv_pct",),
    ),
    "emission_limit": AlarmSpec(
        "Emission limit",
        "co_dry_ppm",
        "An hour or day ends whose mean of NOx, CO or SO2 is above its [limit](totals.md#emissions)",
        "Each gas has been within its limit for six hours of valid means",
        "Follow the site's procedure for its permit, and check the certified analyser. Have the burner checked.",
        needs=("limit_used_pct",),
    ),
    "instruments_disagree": AlarmSpec(
        "Instruments disagree",
        "o2_dry_pct",
        "The [cross-check](../background/diagnosis.md#cross-checks) of `co2`, `air_flow` or `feedwater_flow` "
        "is beyond its limit, "
        "and no other alarm tells of that",
        "Each cross-check has been below half of its limit for six hours",
        "Do not cut air. Check the O2 probe with test gas first, and then the instrument that disagrees.",
        needs=("disagreement_pct",),
    ),
}
