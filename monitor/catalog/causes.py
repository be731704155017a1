"""The table of causes that an alarm may name. Each has its signatures in alarms/signatures.py."""

from typing import NamedTuple


class Cause(NamedTuple):
    label: str
    check: str  # what rules it out, when it is not the likeliest
    is_instrument: bool = False


CAUSES = {
    "air": Cause("a real change of the air", "Check the linkage, the O2 trim and the fuel pressure."),
    "probe": Cause("an O2 probe that reads wrong", "Check the O2 probe with test gas.", True),
    "leak": Cause("air leaking in before the probe", "Look for leaks at doors, seals and the probe's flange."),
    "linkage": Cause("play in the linkage", "Feel the linkage's joints for play."),
    "burner": Cause("a burner or mixing fault", "Inspect the burner and its flame."),
    "fouling": Cause("fouling", "Inspect the heating surfaces."),
    "steam_meter": Cause("a steam or water meter that reads wrong", "Check the steam or water meter.", True),
    "fuel_meter": Cause("a fuel meter that reads wrong", "Check the fuel meter and the heating value.", True),
    "air_meter": Cause("an air-flow meter that reads wrong", "Check the air-flow meter.", True),
    "feedwater_meter": Cause("a feedwater meter that reads wrong", "Check the feedwater meter and the blowdown.", True),
    "co2_analyser": Cause("a CO2 analyser that reads wrong", "Check the CO2 analyser with test gas.", True),
}
FALSE_AIR = frozenset({"probe", "leak"})
"""While one of these is suspected, the O2 reading may not be the burner's, so nobody is advised to cut air."""
