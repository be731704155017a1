"""The Pecém unit, and the temperatures that Marques prints for it."""

from pathlib import Path

from monitor.config.load import load
from monitor.runs.calc import sheet, with_values

EXAMPLE = Path(__file__).parents[2] / "config/examples/pecem.toml"

# °C from tables 8 and 9: the plant's heat balance, and the paper's model.
PRINTED = {
    "sh2_gas_outlet": (1063, 1121.6),
    "sh3_gas_outlet": (950, 996.5),
    "rh2_gas_outlet": (850, 908.7),
    "rh1_gas_outlet": (390, 475.8),
    "sh1_gas_outlet": (546.6, 521.7),
    "eco1_gas_outlet": (None, 352.1),
    "eco2_gas_outlet": (None, 370.9),
    "sh1_water_outlet": (391.7, 387.2),
    "sh2_water_inlet": (388.7, 381.7),
    "sh2_water_outlet": (499.5, 443.3),
    "sh3_water_inlet": (482.9, 420.3),
    "sh3_water_outlet": (541, 466.8),
    "rh1_water_outlet": (480.2, 511.1),
    "rh2_water_outlet": (541, 594.3),
    "eco1_water_outlet": (None, 339.7),
    "eco2_water_outlet": (None, 296.6),
}


def pecem(path=EXAMPLE, **signals):
    return sheet("pecem", with_values(load(path).boilers["pecem"], signals))


def with_printed_lhv(folder):
    """The HHV keeps its distance from the LHV, which is the latent heat of the water."""
    path = Path(folder) / "printed.toml"
    text = EXAMPLE.read_text(encoding="utf-8").replace("ash = 7.84", 'ash = 7.84\nhhv = "29586 kJ/kg"')
    path.write_text(text, encoding="utf-8")
    return pecem(path)
