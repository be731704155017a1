"""The panels that speak of the present. None shows an old or a replayed result, or `ok` for what was not judged."""

from monitor.baseline.target import TARGETS
from monitor.catalog.alarms import ALARMS, Verdict
from monitor.catalog.fields import DAILY_MEASUREMENT, FIELDS, STATE_MEASUREMENT, Status
from monitor.catalog.presentation import Presentation
from monitor.config.plant import Plant
from monitor.grafana.panels import (
    ABNORMAL,
    CALM,
    COLOURED,
    IDLE,
    LEARNING,
    SILENT,
    UNSURE,
    Json,
    figure,
    override,
    style,
    table,
    target,
    tile,
    when_empty,
    words,
)
from monitor.grafana.queries import (
    ANY_STATUS,
    LIVE,
    SILENCE_MEMORY,
    THIS_BOILER,
    count_reporting,
    label_of,
    newest,
    query,
    shown_as,
)

_IS_SILENT = "SILENT", SILENT
_SILENT_CODE = max(Status) + 1
_STATUS_COLOURS = {Status.DEGRADED: UNSURE, Status.OFF: IDLE, Status.INVALID: ABNORMAL, Status.NO_DATA: ABNORMAL}
_STATUSES = {int(status): (status.name.lower(), _STATUS_COLOURS.get(status, CALM)) for status in Status}
_STATUS = [words(_STATUSES | {_SILENT_CODE: _IS_SILENT}), when_empty(*_IS_SILENT)]
_VERDICTS: dict[int, tuple[str, str]] = {
    Verdict.OK: ("ok", CALM),
    Verdict.ALARM: ("ALARM", ABNORMAL),
    Verdict.CANNOT_JUDGE: ("cannot judge", UNSURE),
    Verdict.LEARNING: ("learning", LEARNING),
    Verdict.BOILER_OFF: ("boiler off", IDLE),
    Verdict.NOT_WATCHED: ("not watched", IDLE),
}
_NOT_AHEAD = "time < now() + 60s"  # or a result from a wrong clock would be the newest until its time has come
_REMEMBERED = f"time > now() - {SILENCE_MEMORY}s AND {_NOT_AHEAD}"
_AGE = {"unit": "dateTimeFromNow"}


def recent(plant: Plant) -> str:
    """The condition on time that a result must meet to count as the present."""
    return f"time > now() - {plant.engine.recent:.0f}s AND {_NOT_AHEAD}"


def _calm(**more: object) -> Json:
    return {"unit": "none", "thresholds": {"mode": "absolute", "steps": [{"color": CALM, "value": None}]}, **more}


def status_tiles(plant: Plant) -> list[Json]:
    text = query('last("end_ms") AS "end_ms"', THIS_BOILER, _REMEMBERED, source=STATE_MEASUREMENT)
    never = when_empty(f"none in {SILENCE_MEMORY // 86400} days", SILENT)
    return [
        figure(recent(plant), "status_code", plant.presentation, title="Status", mappings=_STATUS),
        tile("Last result", 3, text, "end_ms", _calm(**_AGE, mappings=[never])),
    ]


def alarm_tiles(plant: Plant) -> list[Json]:
    """They fill one row."""
    boilers = plant.boilers.values()
    is_used = {
        "emission_limit": any(boiler.limits for boiler in boilers),
        "instruments_disagree": any(boiler.meters.keys() & {"co2", "air_flow", "feedwater_flow"} for boiler in boilers),
    }
    alarms = {name: alarm for name, alarm in ALARMS.items() if is_used.get(name, True)}
    (width, wider), tiles = divmod(24, len(alarms)), []
    for place, (name, alarm) in enumerate(alarms.items()):
        text = newest(query(f'"{name}"', THIS_BOILER, recent(plant), source=STATE_MEASUREMENT))
        shown = _calm(mappings=[words(_VERDICTS), when_empty(*_IS_SILENT)])
        tiles.append(tile(alarm.label, width + (place < wider), text, name, shown))
    return tiles


def waste_tiles(currency: str | None, shown: Presentation) -> list[Json]:
    """Of the latest day with steady firing, if that was in the last week. They fill one row."""
    kinds = words({code: (label, CALM) for code, label in enumerate(TARGETS.values())})
    tiles = {
        "waste_fuel_pct": ("Fuel wasted by excess air, latest day", style("waste_fuel_pct", shown)),
        "waste_cost_per_year": ("That waste in a year", _calm(unit=f"suffix:{currency or ''}", decimals=0)),
        "target_code": ("Against this target for O2", _calm()),
    }
    if currency is None:
        del tiles["waste_cost_per_year"]
    made = []
    for name, (title, defaults) in tiles.items():
        text = newest(query(f'"{name}"', THIS_BOILER, "time > now() - 7d", _NOT_AHEAD, source=DAILY_MEASUREMENT))
        mappings = [*([kinds] if name == "target_code" else []), when_empty("–", IDLE)]
        made.append(tile(title, 24 // len(tiles), text, name, defaults | {"mappings": mappings}))
    return made


def reasons(plant: Plant) -> Json:
    texts = ", ".join(f'"{name}" AS "{FIELDS[name].label}"' for name in ("reason", "unwatched", "assumed", "baseline"))
    made = table("Now", 4, query(texts, THIS_BOILER, recent(plant), LIVE, ANY_STATUS))
    made["fieldConfig"]["defaults"]["custom"] = {"cellOptions": {"type": "auto", "wrapText": True}}
    return made


def reporting_tile(plant: Plant) -> Json:
    count = len(plant.boilers)
    steps = [{"color": SILENT, "value": None}, {"color": CALM, "value": count}]
    shown = {"unit": f"suffix:of {count}", "decimals": 0, "thresholds": {"mode": "absolute", "steps": steps}}
    text = count_reporting(plant.boilers, recent(plant))
    return tile("Boilers reporting", 24, text, "reporting", shown | {"mappings": [when_empty(*_IS_SILENT)]})


def fleet_table(plant: Plant, boiler_link: str) -> Json:
    """A silent boiler has no row in the first query. It gets one from the second, with no figures."""
    figures = ["efficiency_hhv_pct", "load_pct", "excess_air_pct", "co_dry_ppm", "controllable_pp"]
    shown = plant.presentation
    labels = {name: label_of(name, shown) for name in (*figures, "unwatched")}
    columns = (f'{shown_as(name, shown, "{}")} AS "{label}"' for name, label in labels.items())
    alarms = " + ".join(f'"alarm_{name}"' for name in ALARMS)
    select = ", ".join(['"status_code"', f'{alarms} AS "Alarms"', *columns])
    made = table("Each boiler now", 12, query(select, recent(plant), LIVE, ANY_STATUS, group='"boiler"'))
    select = f'last("end_ms") AS "Last result", 0 * last("end_ms") + {_SILENT_CODE} AS "silent_code"'
    made["targets"].append(target("B", query(select, _REMEMBERED, group='"boiler"', source=STATE_MEASUREMENT)))
    lower = {"include": ["status_code", "silent_code"], "reducer": "min"}
    order = {name: place for place, name in enumerate(["boiler", "Status", "Last result", "Alarms", *labels.values()])}
    made["transformations"] = [
        {"id": "joinByField", "options": {"byField": "boiler", "mode": "outerTabular"}},
        {"id": "calculateField", "options": {"mode": "reduceRow", "reduce": lower, "alias": "Status"}},
        {"id": "filterFieldsByName", "options": {"include": {"names": list(order)}}},
        {"id": "organize", "options": {"indexByName": order}},
    ]
    made["options"]["sortBy"] = [{"displayName": "Alarms", "desc": True}]
    dash = {"mappings": [when_empty("–", IDLE)]}
    for name in figures:
        override(made, labels[name], style(name, shown) | dash)
    override(made, "Status", COLOURED | {"mappings": _STATUS})
    override(made, "Last result", _AGE)
    override(made, "Alarms", COLOURED | style("alarm_co_high", shown, 1) | dash)
    override(made, labels["unwatched"], COLOURED | {"color": {"mode": "fixed", "fixedColor": UNSURE}})
    override(made, "boiler", {"links": [{"title": "Control room", "url": boiler_link}]})
    return made
