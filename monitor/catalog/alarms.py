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

RESTORE_THE_AIR = (
    "Follow the site's procedure to restore the air. Adding air quickly to a fuel-rich furnace can be dangerous."
)
"""The advice wherever the furnace may hold unburnt fuel."""

_DRIFT_CLEARS = (
    "The deviation is below half of its limit, and the fault has been gone for at least an hour. "
    "[Drift](../set-up/baselines.md#drift) has the cases that take longer"
)

ALARMS = {
    "excess_air_drift": AlarmSpec(
        "Excess-air drift",
        "o2_dry_pct",
        "O2 is further above or below its baseline (`o2_deviation_pp`) than its limit (`o2_limit_pp`). "
        "It is also raised when a day's mean is beyond the daily limit, or when O2 "
        "[differs between a rising and a falling load](../background/diagnosis.md#play-in-the-linkage)",
        _DRIFT_CLEARS,
        "Check the probe's calibration, then the air-fuel ratio. Never cut air while CO is up.",
    ),
    "co_drift": AlarmSpec(
        "CO drift",
        "co_dry_ppm",
        "The ratio of CO to its baseline (`co_deviation_ratio`) is above its limit (`co_limit_ratio`), "
        "or a day's mean is above the daily limit",
        _DRIFT_CLEARS,
        "Do not cut air. Check the air-fuel ratio and the burner.",
        needs=("co",),
    ),
    "flue_temperature_drift": AlarmSpec(
        "Flue-temperature drift",
        "flue_temperature_c",
        "The flue temperature is further above its baseline (`flue_temperature_deviation_k`) than its limit "
        "(`flue_temperature_limit_k`), or a day's mean is above the daily limit",
        _DRIFT_CLEARS,
        "Blow soot or plan a cleaning. Check baffles, the economiser bypass and water treatment.",
    ),
    "co_high": AlarmSpec(
        "CO high",
        "co_dry_ppm",
        "CO has been above its limit for 5 minutes. The first 15 minutes after light-off do not count. "
        "With solid fuel, two hourly means in a row must be above the limit, or CO must be above five times the limit",
        "CO has been below 75 % of the limit for 30 minutes. "
        "With solid fuel, the conditions that raise the alarm must also have been absent for three days of firing",
        "Do not cut air. Follow the site's procedure for high CO, and have the burner checked now.",
        needs=("co",),
        urgent=True,
    ),
    "o2_low": AlarmSpec(
        "O2 low",
        "o2_dry_pct",
        "Dry O2 has been below its limit for 10 minutes. The wait lets the test gas of a calibration pass",
        "Dry O2 has been more than 0.3 points above the limit for 30 minutes",
        f"Check the flame and CO now. {RESTORE_THE_AIR} Then check the probe's calibration.",
        urgent=True,
    ),
    "sensor_lost": AlarmSpec(
        "Sensor lost",
        "efficiency_hhv_pct",
        "The status has been `invalid` or `no_data` for 15 minutes. During a calibration, the wait is 2 hours",
        "The results have had an efficiency again for 15 minutes",
        "Check the instrument and its link. Until then there is no efficiency and no drift alarm.",
    ),
    "blind_spot": AlarmSpec(
        "Blind spot",
        "efficiency_hhv_pct",
        "CO has had no value for 30 minutes of firing, or the load or a meter has had no value for 6 hours of firing, "
        "or the baseline no longer fits the configuration",
        "For 15 minutes of firing, those signals have had values and the baseline has fitted",
        "Restore the signal or relearn the baseline. Until then a fault that it would show goes unseen.",
    ),
    "metering_fault": AlarmSpec(
        "Metering fault",
        "efficiency_hhv_pct",
        "The gap between the direct and the indirect efficiency (`efficiency_gap_pp`) is beyond its limit "
        "(`efficiency_gap_limit_pp`). The gap is smoothed with a half-life of 3 hours, or of a week for biomass "
        "with no moisture signal. The alarm is also raised when the meters have "
        "[drifted apart](../background/diagnosis.md#cross-checks) since the baseline",
        "The smoothed gap and the drift between the meters are both below half of their limits",
        "Check the fuel and steam meters and the heating value. The indirect figure needs neither meter.",
        needs=("efficiency_direct_hhv_pct",),
    ),
    "emission_limit": AlarmSpec(
        "Emission limit",
        "co_dry_ppm",
        "An averaging period has ended, and its mean of NOx, CO or SO2 is above the [limit](totals.md#emissions)",
        "The valid means of every gas have been within their limits for six hours",
        "Follow the site's procedure for its permit, and check the certified analyser. Have the burner checked.",
        needs=("limit_used_pct",),
    ),
    "instruments_disagree": AlarmSpec(
        "Instruments disagree",
        "o2_dry_pct",
        "The [cross-check](../background/diagnosis.md#cross-checks) of `co2`, `air_flow` or `feedwater_flow` "
        "is beyond its limit, and no other alarm already reports the same fault",
        "Every cross-check is below half of its limit, and the fault has been gone for at least six hours",
        "Do not cut air. Check the O2 probe with test gas first, and then the instrument that disagrees.",
        needs=("disagreement_pct",),
    ),
}
