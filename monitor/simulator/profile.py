"""What kind of boiler is simulated, and the configuration that reads it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from monitor.config.inline import inline
from monitor.errors import InputError

NAMESPACE = "urn:boiler-monitor:simulator"
UNITS = {
    "o2": "%",
    "co": "ppm",
    "flue_temperature": "degC",
    "air_temperature": "degC",
    "steam_flow": "t/h",
    "steam_pressure": "barg",
    "feedwater_temperature": "degC",
    "fuel_flow": "kg/h",
    "load": "%",
    "firing": "flag",
    "calibrating": "flag",
}
"""The signals that every simulated boiler has."""


@dataclass(frozen=True)
class Profile:
    """Noise levels are standard deviations."""

    id: str = "b1"
    name: str = "Simulated boiler"
    fuel: str = "natural-gas"
    rated_steam_flow: float = 28.0  # t/h
    o2_at_full_load: float = 2.6  # %, wet
    o2_at_quarter_load: float = 6.0
    o2_noise: float = 0.15  # correlated over 20 minutes
    o2_wander: float = 0.07  # correlated over a day
    co: float = 25.0  # ppm
    co_scatter: float = 0.25  # of its logarithm
    poor_mixing: float = 0.0  # points of O2 by which CO takes off sooner
    flue_at_full_load: float = 180.0  # °C
    fuel_price: str = "40 EUR/MWh"
    trim: bool = True  # without it the fan moves a fixed volume, so O2 follows the air's density
    heating: bool = False  # the load follows the weather, and the burner's curve is not smooth
    demand: float = 1.0  # times the usual
    least_fire: float | None = None  # the burner cycles when the demand is below this; 1 is an on/off burner
    oil: bool = False  # it burns light oil for some days now and then
    grate: bool = False  # its fuel's moisture wanders, and the grate is cleaned each shift
    soot_blowing: bool = False
    span_gas: bool = False  # the daily calibration is longer, and includes the CO analyser

    @property
    def units(self) -> dict[str, str]:
        """Of all its signals."""
        more = {
            "fuel_flow_oil": self.oil and "kg/h",
            "firing_oil": self.oil and "flag",
            "grate_cleaning": self.grate and "flag",
            "soot_blowing": self.soot_blowing and "flag",
        }
        return UNITS | {name: unit for name, unit in more.items() if unit}

    @property
    def modbus_addresses(self) -> dict[str, int]:
        return {name: 2 * index for index, name in enumerate(self.units)}

    def settings(
        self, source: str | None = None, without: tuple[str, ...] = ("calibrating",), *, modbus: bool = False
    ) -> dict[str, Any]:
        """Its [boilers] table: live from the `source`, by OPC UA or Modbus, or else from files."""
        signals: dict[str, dict[str, Any]] = {
            name: {"unit": unit} for name, unit in self.units.items() if name not in without
        }
        signals["o2"]["basis"] = "wet"
        for name, signal in signals.items() if source else ():
            register = {"register": "holding", "address": self.modbus_addresses[name], "type": "float32"}
            signal |= {"source": source} | (register if modbus else {"node": f"nsu={NAMESPACE};s={self.id}.{name}"})
        return {
            **({"calibration_times": ["20:20-20:44"]} if self.span_gas else {}),
            **({"other_fuels": {"oil": {"like": "light-oil", "price": "75 EUR/MWh"}}} if self.oil else {}),
            "name": self.name,
            "fuel": self.fuel,
            "rated_steam_flow": f"{self.rated_steam_flow} t/h",
            "surface_loss": "0.8 %",
            "fuel_price": self.fuel_price,
            "signals": signals,
        }


PLANTS = {
    "trim": Profile(name="A modulating gas burner with O2 trim"),
    "linkage": Profile(name="A modulating gas burner with no O2 trim", trim=False),
    "heating": Profile(
        name="No O2 trim, and a heating load of 15 % in summer and 90 % in winter", trim=False, heating=True
    ),
    "on-off": Profile(
        name="An on/off burner with purges, at 3 to 25 % demand", heating=True, demand=0.28, least_fire=1.0
    ),
    "low-fire": Profile(
        name="A burner that modulates down to 30 % and then cycles", heating=True, demand=0.6, least_fire=0.3
    ),
    "two-fuels": Profile(name="Gas, and oil for 4 days in 30, with an oil meter that is off between", oil=True),
    "grate": Profile(
        name="Wet bagasse on a grate that is cleaned each shift, with a wet week in every six",
        fuel="bagasse",
        o2_at_full_load=4.0,
        o2_at_quarter_load=7.5,
        o2_noise=0.4,
        o2_wander=0.15,
        co=300.0,
        co_scatter=0.5,
        fuel_price="10 EUR/MWh",
        grate=True,
        soot_blowing=True,
    ),
    "span-gas": Profile(
        name="Heavy oil, with soot blowing and a daily check of the CO analyser",
        fuel="heavy-oil",
        soot_blowing=True,
        span_gas=True,
    ),
}


def write_config(path: Path, profile: Profile, url: str) -> None:
    """One that reads this boiler from the simulator at that URL, and also replays its history."""
    settings = profile.settings("simulator", modbus=url.lower().startswith("modbus:"))
    tables = {"sources.simulator": {"url": url}, f"boilers.{profile.id}": settings}
    tables[f"boilers.{profile.id}.signals"] = settings.pop("signals")
    parts = (
        "".join([f"[{name}]\n", *(f"{key} = {inline(each)}\n" for key, each in keys.items())])
        for name, keys in tables.items()
    )
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write("\n".join(parts))
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
