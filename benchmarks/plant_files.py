"""The configurations and the simulated historian files that the benchmarks of history share."""

from benchmarks.measuring import MONITOR, cost
from monitor.simulator.profile import Profile
from tests.support.plants import write_config

FIVE = ("o2", "co", "flue_temperature", "air_temperature", "steam_flow")
TEN = (*FIVE, "firing", "steam_pressure", "feedwater_temperature", "fuel_flow", "load")


def table(signals):
    """The simulator's boiler with these signals. Its rating and its price give it the flows and the costs as well."""
    settings = Profile().settings() | {"rated_output": "20 MW"}
    humidity = {"relative_humidity": {"value": 60, "unit": "%"}}
    return settings | {"signals": humidity | {name: settings["signals"][name] for name in signals}}


def configured(folder, name, signals=TEN, boilers=1):
    """Boiler b1 reads the columns o2 and so on. With several, b2 reads b2.o2."""
    tables = {f"b{number}": table(signals) for number in range(1, boilers + 1)}
    for boiler, own in tables.items() if boilers > 1 else ():
        own["signals"] |= {each: own["signals"][each] | {"column": f"{boiler}.{each}"} for each in signals}
    return write_config(folder, name=f"{name}.toml", boilers=tables, store={"path": f"{name}.db"})


def history(folder, days):
    if not (path := folder / f"{days}.csv").exists():
        cost([*MONITOR, "simulate", "--out", path, "--days", days])
    return path


def a_file_each(folder, days, boilers):
    header, _, rows = history(folder, days).read_text().partition("\n")
    paths = [folder / f"b{number}-{days}.csv" for number in range(1, boilers + 1)]
    for number, path in enumerate(paths, 1):
        path.write_text(header.replace(",", f",b{number}.") + "\n" + rows)
    return paths


def without_store(config):
    for path in config.parent.glob(f"{config.stem}.db*"):
        path.unlink()
