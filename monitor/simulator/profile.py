"""What kind of boiler is simulated, and the configuration that reads it."""

from dataclasses import dataclass
from typing import Any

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
    flue_at_full_load: float = 180.0  # °C
    fuel_price: str = "40 EUR/MWh"

    def settings(self, source: str | None = None, without: tuple[str, ...] = ("calibrating",)) -> dict[str, Any]:
        """Its [boilers] table: live from the OPC UA `source`, or else from files."""
        signals = {name: {"unit": unit} for name, unit in UNITS.items() if name not in without}
        signals["o2"]["basis"] = "wet"
        for name, signal in signals.items() if source else ():
            signal |= {"source": source or "", "node": f"nsu={NAMESPACE};s={self.id}.{name}"}
        return {
            "name": self.name,
            "fuel": self.fuel,
            "rated_steam_flow": f"{self.rated_steam_flow} t/h",
            "surface_loss": "0.8 %",
            "fuel_price": self.fuel_price,
            "signals": signals,
        }
