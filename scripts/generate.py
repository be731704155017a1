"""Rewrites the generated files, and the generated tables in docs/. A test fails when they are out of date."""

import re
from pathlib import Path

from monitor.catalog import units
from monitor.catalog.fields import DETAILS, FIELDS
from monitor.catalog.signals import AIR_RATIOS, EXCESS_AIR_READS_AIR, HUMIDITY_SIGNALS, SIGNALS
from monitor.config.fuel import FuelAnalysis, library
from monitor.config.load import load
from monitor.grafana import provisioning
from monitor.simulator.faults import KINDS
from monitor.simulator.profile import PLANTS
from scripts import commands, keys, routes, validation
from scripts.markdown import table

ROOT = Path(__file__).parents[1]


def signals():
    rows = []
    for name, kind in SIGNALS.items():
        unit = units.unit(units.examples(kind.dimensions).split(",")[0], *kind.dimensions)

        unit = unit._replace(name="", scale=1.0, offset=-1.0) if name == "lambda" else unit

        def shown(*values, unit=unit):
            return " to ".join(f"{unit.from_si(value):g}" for value in values) + f" {unit.name.replace('barg', 'bar')}"

        def error(absolute, of_reading=0.0, unit=unit):
            points = {"°C": "K", "degC": "K", "%": "points"}.get(unit.name, unit.name)
            parts = {points: absolute / unit.scale, "% of reading": 100 * of_reading}
            return " + ".join(f"{size:g} {what}" for what, size in parts.items() if size)

        high = EXCESS_AIR_READS_AIR if name in AIR_RATIOS else kind.high
        plausible = shown(kind.low, high) if high - kind.low < 1e30 and unit.name != "flag" else ""
        default = "" if kind.default is None else shown(kind.default)
        accuracy = error(*kind.accuracy_in(unit.dimension)) if kind.side else ""
        guess = f"{1000 * kind.default_error:g} g/kg" if name in HUMIDITY_SIGNALS else error(kind.default_error)
        rows.append((f"`{name}`", kind.meaning, plausible, default, accuracy, guess))
    return table(("Signal", "Meaning", "Plausible", "Default", "Accuracy", "Error if assumed"), rows)


def fields():
    return _fields(each for each in FIELDS.values() if each.name not in DETAILS)


def details():
    return _fields(DETAILS.values())


def _fields(chosen):
    return table(("Field", "Unit", "Meaning"), [(f"`{each.name}`", each.unit, each.meaning) for each in chosen])


def fuels():
    fuels = {name: FuelAnalysis.model_validate(entry) for name, entry in library().items()}
    rows = [
        (f"`{name}`", fuel.description, f"{fuel.as_fired.hhv / 1e3:,.0f}", fuel.source) for name, fuel in fuels.items()
    ]
    return table(("Name", "Fuel", "HHV as fired, kJ/kg", "Source"), rows)


def faults():
    return table(
        ("Kind", "Effect", "Default size"), [(f"`{k}`", text, size or "") for k, (size, text) in KINDS.items()]
    )


def plants():
    return table(("Kind", "Plant"), [(f"`{kind}`", profile.name) for kind, profile in PLANTS.items()])


OWN_TABLES = (signals, fields, details, fuels, faults, plants)
TABLES = {
    each.__name__: each for each in (*OWN_TABLES, *commands.TABLES, *keys.TABLES, *routes.TABLES, *validation.TABLES)
}


def generated():
    """The right text of each file, by its path."""
    files = {ROOT / "config/monitor.toml": (ROOT / "monitor/config/sample.toml").read_text("utf-8")}
    for example in ROOT.glob("monitor/config/examples/*.toml"):
        files[ROOT / "config/examples" / example.name] = example.read_text("utf-8")
    plant = load(ROOT / "deploy/monitor.toml", offline=True)
    files |= {ROOT / "deploy/grafana" / name: text for name, text in provisioning.files(plant, plant.influxdb).items()}
    for page in sorted(ROOT.glob("docs/**/*.md")):
        files[page] = re.sub(
            r"<!-- generated: (\w+) -->\n.*?<!-- end -->",
            lambda match: f"<!-- generated: {match[1]} -->\n{TABLES[match[1]]()}\n<!-- end -->",
            page.read_text("utf-8"),
            flags=re.DOTALL,
        )
    return files


if __name__ == "__main__":
    for path, text in generated().items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8")
