"""The plant's time zone, by its name or by its offset from UTC."""

import re
import tomllib
from datetime import tzinfo
from importlib.resources import files
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from monitor.catalog.vocabulary import words_of
from monitor.errors import InputError
from monitor.hints import did_you_mean, suggest

# Everything that takes a zone, such as Grafana, wants a name. These have no summer time.
_ODD_OFFSETS = {
    "+3:30": "Asia/Tehran",
    "+4:30": "Asia/Kabul",
    "+5:30": "Asia/Kolkata",
    "+5:45": "Asia/Kathmandu",
    "+6:30": "Asia/Yangon",
    "+9:30": "Australia/Darwin",
}
_CONTINENTS = ("Africa/", "America/", "Asia/", "Atlantic/", "Australia/", "Europe/", "Indian/", "Pacific/")
_HOW_TO_WRITE_ONE = (
    'write a name such as "America/Sao_Paulo", or an offset such as "UTC-3" if the plant has no summer time'
)


def zone_named(name: Any) -> ZoneInfo:
    key = name
    if offset := re.fullmatch(r"(?i)\s*(?:UTC|GMT)?\s*([-+−])\s*0?(\d\d?)(?::?(\d\d))?\s*", str(name)):
        is_east, hours, minutes = offset[1] == "+", int(offset[2]), offset[3] or "00"
        whole_hours = f"Etc/GMT{-hours if is_east else hours:+}"  # these names have the opposite sign
        key = whole_hours if minutes == "00" else _ODD_OFFSETS.get(f"{offset[1]}{hours}:{minutes}")
    try:
        return ZoneInfo(key)
    except (KeyError, ValueError, TypeError, OSError):
        meant = _zones_meant(str(name))
        hint = did_you_mean(meant) if meant else suggest(str(name), sorted(available_timezones()))
        cure = hint if (meant or hint.endswith("?")) and not offset else _HOW_TO_WRITE_ONE
        raise InputError(f'names the unknown zone "{name}"; {cure}') from None


def _telling_words(name: str) -> str:
    words = words_of(re.sub(r"(?i)\((UTC|GMT).*?\)|\(US (&|and) Canada\)", "", name)).split()
    return " ".join(each for each in words if each not in ("standard", "daylight", "summer", "time"))


def _zones_meant(name: str) -> list[str]:
    """By an abbreviation such as CST, by a name that Windows uses, or by the cities in a list of them."""
    table = tomllib.loads(files("monitor.catalog").joinpath("zones.toml").read_text(encoding="utf-8"))
    written = _telling_words(name)
    named = [zone for zone, others in table.items() if written in map(_telling_words, others)]
    places = (zone for zone in sorted(available_timezones()) if zone.startswith(_CONTINENTS))
    return named or [zone for zone in places if f" {words_of(zone.rpartition('/')[2])} " in f" {written} "]


def summer_time_warning(zone: ZoneInfo) -> str:
    """For an abbreviation that is taken as a fixed offset, though most places that use it have summer time."""
    if zone.key not in ("EST", "MST"):
        return ""
    cure = f'if the plant\'s clocks change, write "{_zones_meant(zone.key)[0]}"'
    return f'timezone "{zone.key}" has no summer time; {cure}'


def zone_name(zone: tzinfo) -> str:
    """For people to read, who would take Etc/GMT+3 for three hours east."""
    fixed = re.fullmatch(r"Etc/GMT([-+]\d+)", str(zone))
    return f"UTC{-int(fixed[1]):+}" if fixed else str(zone)
