"""The tables of docs/reference/keys.md. The keys and defaults come from the models, and the meanings from keys.toml."""

import json
import textwrap
import tomllib
from pathlib import Path

from pydantic import TypeAdapter

from monitor.config import addresses, alarms, boiler_keys, plant, protocols, surfaces
from monitor.config.base import Table
from monitor.config.conditioning import ConditioningKeys
from monitor.config.connection import PublishSettings
from monitor.config.fuel_keys import FuelKeys
from monitor.config.grafana import GrafanaSettings
from monitor.config.limits import Limits
from monitor.config.orifice import Orifice
from monitor.config.prices import DatedPrice
from monitor.config.signal import Signal
from monitor.config.web import WebSettings
from scripts.markdown import table

MEANINGS = Path(__file__).with_suffix(".toml")


def _fields(model, without=Table):
    """Returns the model's fields by their keys, less those of the model `without`."""
    return {each.alias or name: each for name, each in model.model_fields.items() if name not in without.model_fields}


def sections():
    """Returns the fields of each section of keys.toml. A key that is rewritten before a model sees it has None."""
    return {
        "top": _fields(plant.Plant) | {"boilers": None, "kinds": None},
        "engine": _fields(plant.Timing),
        "store": _fields(plant.StoreSettings),
        "opcua": _fields(protocols.OpcUaSource),
        "mqtt": _fields(protocols.MqttSource),
        "modbus": _fields(protocols.ModbusSource),
        "files": _fields(plant.FileSettings),
        "boiler": _fields(boiler_keys.BoilerKeys),
        "signal": _fields(Signal, without=addresses.Address) | {"sum": None},
        "opcua_signal": _fields(addresses.OpcUaAddress),
        "mqtt_signal": _fields(addresses.MqttAddress),
        "modbus_signal": _fields(addresses.ModbusAddress),
        "raw": _fields(ConditioningKeys),
        "orifice": _fields(Orifice),
        "fuel": _fields(FuelKeys),
        "other_fuel": _fields(boiler_keys.OtherFuel, without=FuelKeys),
        "dated_fuel": _fields(boiler_keys.DatedFuel, without=FuelKeys),
        "dated_price": _fields(DatedPrice),
        "limestone": _fields(boiler_keys.Limestone),
        "alarms": _fields(alarms.AlarmSettings),
        "baseline": _fields(alarms.BaselineSettings),
        "curve": _fields(alarms.CurvePoint),
        "limits": _fields(Limits),
        "uncertainty": _fields(boiler_keys.FuelUncertainty),
        "surface": _fields(surfaces.Surface),
        "design_case": _fields(surfaces.DesignCase),
        "furnace": _fields(surfaces.Furnace),
        "kind": {"ids": None, "variables": None},
        "web": _fields(WebSettings),
        "influxdb": _fields(plant.InfluxSettings),
        "grafana": _fields(GrafanaSettings),
        "webhook": _fields(plant.WebhookSettings),
        "publish": _fields(PublishSettings),
    }


def keys(written=None):
    """Returns every section. It fails if a key has no meaning, or a meaning has no key."""
    written, known = written or tomllib.loads(MEANINGS.read_text("utf-8")), sections()
    explained = {f"{name}.{key}" for name, section in written.items() for key in section["keys"]}
    existing = {f"{name}.{key}" for name, fields in known.items() for key in fields}
    if lacking := sorted((existing - explained) | _in_no_section(known)):
        raise ValueError(f"{MEANINGS.name} has no meaning for {', '.join(lacking)}")
    if spare := sorted(explained - existing):
        raise ValueError(f"{MEANINGS.name} explains keys that do not exist: {', '.join(spare)}")
    return "\n\n".join(_section(section, known[name]) for name, section in written.items())


def _in_no_section(known):
    """Returns the keys that a new model has brought."""

    def below(model):
        return [model, *(each for child in model.__subclasses__() for each in below(child))]

    listed = {key for fields in known.values() for key in fields}
    return {f"{model.__name__}.{key}" for model in below(Table) for key in _fields(model).keys() - listed}


def _section(section, fields):
    rows = []
    for key, entry in section["keys"].items():
        entry = {"meaning": entry} if isinstance(entry, str) else entry
        rows.append((f"`{key}`", _default(key, fields[key], entry), entry["meaning"]))
    about = textwrap.fill(section["about"], 120, break_long_words=False, break_on_hyphens=False)
    return "\n\n".join((section["heading"], about, table(("Key", "Default", "Meaning"), rows)))


def _default(key, field, entry):
    """Returns the model's default as it is written in the file, or else the words for what stands in."""
    if field is not None and field.is_required():
        return "Required"
    if field is None or field.default_factory or field.default in (None, "", (), frozenset()):
        return entry.get("unset", "")
    if "unset" in entry:
        raise ValueError(f"{key} has a default of its own; remove its unset from {MEANINGS.name}")
    if "written" not in entry:
        if isinstance(field.default, float) and _takes_only_text(field):
            raise ValueError(f"{key} has a unit, so {MEANINGS.name} must say how its default is written")
        return f"`{_as_toml(field.default)}`"
    if not _same(_read(field, entry["written"]), field.default):
        raise ValueError(f"the default of {key} is no longer {entry['written']}; correct {MEANINGS.name}")
    return f"`{_as_toml(entry['written'])}`"


def _read(field, value):
    return TypeAdapter(field.rebuild_annotation()).validate_python(value)


def _takes_only_text(field):
    try:
        _read(field, field.default)
    except ValueError:
        return True
    return False


def _same(one, other):
    return abs(one - other) <= 1e-9 * abs(other) if isinstance(other, float) else one == other


def _as_toml(value):
    return f"{value:g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False, default=str)


TABLES = (keys,)
