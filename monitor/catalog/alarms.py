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
    action: str  # what to do when nothing but the alarm's name is known
    needs: tuple[str, ...] = ()  # signals or fields; the alarm ends when its boiler loses one
    urgent: bool = False
    cost_basis: str = "against the baseline"  # the words after its cost, if it has one


TEST_ALARM = "test"
"""The name of the alarm that the command test-alarm sends. It is never stored."""

RESTORE_THE_AIR = (
    "Follow the site's procedure to restore the air. Adding air quickly to a fuel-rich furnace can be dangerous."
)
"""The advice wherever the furnace may hold unburnt fuel."""

UNBURNT = "in unburnt fuel"

ALARMS = {
    "excess_air_drift": AlarmSpec(
        "Excess-air drift",
        "o2_dry_pct",
        "Check the probe's calibration, then the air-fuel ratio. Never cut air while CO is up.",
    ),
    "co_drift": AlarmSpec(
        "CO drift",
        "co_dry_ppm",
        "Do not cut air. Check the air-fuel ratio and the burner.",
        needs=("co",),
    ),
    "flue_temperature_drift": AlarmSpec(
        "Flue-temperature drift",
        "flue_temperature_c",
        "Blow soot or plan a cleaning. Check baffles, the economiser bypass and water treatment.",
    ),
    "co_high": AlarmSpec(
        "CO high",
        "co_dry_ppm",
        "Do not cut air. Follow the site's procedure for high CO, and have the burner checked now.",
        needs=("co",),
        urgent=True,
        cost_basis=UNBURNT,
    ),
    "o2_low": AlarmSpec(
        "O2 low",
        "o2_dry_pct",
        f"Check the flame and CO now. {RESTORE_THE_AIR} Then check the probe's calibration.",
        urgent=True,
        cost_basis=UNBURNT,
    ),
    "sensor_lost": AlarmSpec(
        "Sensor lost",
        "efficiency_hhv_pct",
        "Check the instrument and its link. Without it, there is no efficiency and no drift alarm.",
    ),
    "blind_spot": AlarmSpec(
        "Blind spot",
        "efficiency_hhv_pct",
        "Restore the signal or relearn the baseline. An alarm that is not watched cannot warn of a fault.",
    ),
    "metering_fault": AlarmSpec(
        "Metering fault",
        "efficiency_hhv_pct",
        "Check the fuel and steam meters and the heating value. The indirect figure needs neither meter.",
        needs=("efficiency_direct_hhv_pct",),
    ),
    "emission_limit": AlarmSpec(
        "Emission limit",
        "co_dry_ppm",
        "Follow the site's procedure for its permit, and check the certified analyser. Have the burner checked.",
        needs=("limit_used_pct",),
    ),
    "instruments_disagree": AlarmSpec(
        "Instruments disagree",
        "o2_dry_pct",
        "Do not cut air. Check the O2 probe with test gas first, and then the instrument that disagrees.",
        needs=("disagreement_pct",),
    ),
}
