"""The dashboards for the control room, for long-term trends, and for the fleet."""

from collections.abc import Mapping
from functools import partial

from monitor.analysis.accounts import TOTALS
from monitor.analysis.wording import unmetered_fuel_sentence
from monitor.catalog.fields import DAILY_MEASUREMENT, Section, in_order, in_section
from monitor.catalog.presentation import WITH_LATENT_HEAT
from monitor.config.boiler import Boiler
from monitor.config.consistency import gives_output
from monitor.config.plant import Plant
from monitor.grafana import present
from monitor.grafana.panels import Json, add_description, alarm_list, bars, dashboard, figure, lines, table, trend
from monitor.grafana.queries import ANY_STATUS, HAS_NUMBERS, THIS_BOILER, query, shown_as
from monitor.hints import first_few
from monitor.pipeline import field_names
from monitor.series.group import groups

CONTROL_ROOM = "boiler-control-room"
FLEET = "boiler-fleet"
_LIVE_ALARMS = "\"origin\" = 'live'"
_PARTS = [f"controllable_{part}_pp" for part in ("excess_air", "co", "flue_temperature")]


def _currency(plant: Plant) -> str | None:
    currencies = {boiler.fuel_price.currency for boiler in plant.boilers.values() if boiler.fuel_price}
    return None if not currencies else currencies.pop() if len(currencies) == 1 else ""


def _has(plant: Plant, signal: str) -> bool:
    return any(signal in boiler.meters for boiler in plant.boilers.values())


def _co_limit(plant: Plant) -> float | None:
    """A threshold is drawn only if it is the same for every boiler."""
    limits = {round(boiler.alarms.co_high_ppm(boiler.fuel.state), 3) for boiler in plant.boilers.values()}
    return limits.pop() if len(limits) == 1 else None


def _losses(plant: Plant) -> list[str]:
    """Every loss that some boiler has. Less the credits, they add up to what its efficiency lacks of 100 %."""
    names = field_names(plant.boilers) - ({WITH_LATENT_HEAT[1]} if plant.heating_value == "lhv" else set())
    return [*in_section(Section.LOSS, in_order(names)), "-credits_pct"]


def _surfaces(plant: Plant, every: str) -> list[Json]:
    boilers = plant.boilers.values()
    has_surfaces = any(boiler.surfaces for boiler in boilers)
    if not (has_surfaces or any(boiler.furnace and "furnace_exit_temperature" in boiler.meters for boiler in boilers)):
        return []
    text = query("mean(/^cleanliness_/)", THIS_BOILER, "$timeFilter", HAS_NUMBERS, group=f"time({every}) fill(null)")
    chart = lines("Cleanliness of each surface", (24, 8), text, "cleanliness_SURFACE_pct", plant.presentation)
    renaming = {"regex": "mean_cleanliness_(.*)_pct", "renamePattern": "$1"}
    chart["transformations"] = [{"id": "renameByRegex", "options": renaming}]
    if not has_surfaces:
        return [chart]
    advice = query('"clean_first" AS "Clean first", /^cleaning_gain_/', THIS_BOILER, "$timeFilter", HAS_NUMBERS)
    return [chart, table("Which surface to clean, and the points that each would gain", 3, advice)]


def _control_room(plant: Plant, losses: list[str]) -> Json:
    now, shown = present.recent(plant), plant.presentation
    chart = partial(trend, shown=shown)
    lost = figure(now, "controllable_pp", shown, title="Lost against baseline")
    if (currency := _currency(plant)) is not None:
        lost = figure(now, "controllable_cost_per_h", shown, title="Lost against baseline", unit=f"suffix:{currency}/h")
    panels = [
        *present.status_tiles(plant),
        figure(now, "efficiency_hhv_pct", shown),
        figure(now, "load_pct", shown),
        figure(now, "excess_air_pct", shown),
        figure(now, "co_dry_ppm", shown, _co_limit(plant)),
        figure(now, "flue_temperature_c", shown),
        lost,
        *present.alarm_tiles(plant),
        present.reasons(plant),
        chart(f"Efficiency ({shown.basis})", ["efficiency_hhv_pct"], width=8),
        chart("Load", ["load_pct"], where=ANY_STATUS, width=8),
        chart("O2", ["o2_dry_pct"], "o2_expected_pct", width=8),
        chart("Excess air", ["excess_air_pct"], "excess_air_expected_pct", width=8),
        chart("CO", ["co_dry_ppm"], "co_expected_ppm", width=8, alarm_from=_co_limit(plant)),
        chart("Flue temperature", ["flue_temperature_c"], "flue_temperature_expected_c", width=8),
        chart("Excess-air drift, as O2", ["o2_deviation_pp"], "o2_limit_pp", "-o2_limit_pp", width=8),
        chart("CO drift", ["co_deviation_ratio"], "co_limit_ratio", width=8),
        chart("Flue-temperature drift", ["flue_temperature_deviation_k"], "flue_temperature_limit_k", width=8),
        chart(f"Losses and credits ({shown.basis})", losses, stacked=True),
        chart("Controllable losses", _PARTS),
        *([chart("NOx at the reference O2", ["nox_reference_mg_nm3"], width=24)] if _has(plant, "nox") else []),
        *_surfaces(plant, "$__interval"),
        alarm_list(THIS_BOILER, _LIVE_ALARMS),
    ]
    return dashboard(CONTROL_ROOM, "Boiler: control room", "12h", plant.timezone.key, panels)


def _with_estimated_fuel(plant: Plant) -> dict[str, Boiler]:
    unmetered = {name: boiler for name, boiler in plant.boilers.items() if unmetered_fuel_sentence(boiler)}
    alike = ({name: unmetered[name] for name in group.ids} for group in groups(unmetered))
    having = {name for boilers in alike if TOTALS["fuel_mwh"].amount in field_names(boilers) for name in boilers}
    return {name: boiler for name, boiler in unmetered.items() if name in having}


def _mark_as_estimated(panel: Json, boilers: Mapping[str, Boiler], plant: Plant) -> None:
    """All boilers share the panel, so its description says which of them are meant."""
    by_sentence: dict[str, list[str]] = {}
    for name, boiler in boilers.items():
        by_sentence.setdefault(unmetered_fuel_sentence(boiler), []).append(name)
    panel["title"] += " (estimated)" if len(boilers) == len(plant.boilers) else " (estimated for some boilers)"
    add_description(panel, [f"{first_few(names)}: {sentence}" for sentence, names in by_sentence.items()])


def _totals(plant: Plant) -> list[Json]:
    shown, panels, estimated = plant.presentation, [], _with_estimated_fuel(plant)
    # Heat that is not measured is worked out from the fuel.
    no_heat_meter = {name: boiler for name, boiler in estimated.items() if not gives_output(boiler.meters)}
    estimates = {shown.named("fuel_mwh"): estimated, "cost": estimated, "heat_mwh": no_heat_meter}
    for name in (shown.named("fuel_mwh"), "cost", "steam_t" if _has(plant, "steam_flow") else "heat_mwh"):
        unit = shown.unit(TOTALS[name].unit)
        select = f'"{name}" * {unit.scale:.7g} AS "{TOTALS[name].label}"'
        text = query(select, THIS_BOILER, "$timeFilter", source=DAILY_MEASUREMENT)
        suffix = (_currency(plant) or "") if name == "cost" else unit.name
        panels.append(panel := bars(f"{TOTALS[name].label} of each day", text, suffix))
        if boilers := estimates.get(name):
            _mark_as_estimated(panel, boilers, plant)
    return panels


def _trends(plant: Plant, losses: list[str]) -> Json:
    shown = plant.presentation
    daily = partial(trend, every="1d", shown=shown)
    when_steady = partial(daily, where=f'{HAS_NUMBERS} AND "steady" = 1')
    normalised = partial(daily, where='"steady_hours" > 0', source=DAILY_MEASUREMENT)
    panels = [
        *present.waste_tiles(_currency(plant), shown),
        normalised("Fouling: flue temperature, normalised to the usual conditions", ["flue_temperature_normalised_c"]),
        normalised(
            f"Efficiency ({shown.basis}), normalised to the usual conditions", ["efficiency_normalised_hhv_pct"]
        ),
        when_steady(f"Efficiency ({shown.basis}), daily mean when steady", ["efficiency_hhv_pct"]),
        when_steady("Load, daily mean when steady", ["load_pct"]),
        when_steady("Excess air, daily mean when steady", ["excess_air_pct"], "excess_air_expected_pct"),
        when_steady("CO, daily mean when steady", ["co_dry_ppm"], "co_expected_ppm"),
        when_steady("Flue temperature, daily mean when steady", ["flue_temperature_c"], "flue_temperature_expected_c"),
        when_steady("Controllable losses, daily mean when steady", _PARTS),
        normalised("Fuel wasted against the target for O2", ["waste_fuel_pct"], width=24),
        daily(f"Losses and credits ({shown.basis}), daily mean", losses, width=24, stacked=True),
        *_totals(plant),
        *_surfaces(plant, "1d"),
        alarm_list(THIS_BOILER, "$timeFilter"),
    ]
    return dashboard("boiler-trends", "Boiler: long-term trends", "1y", plant.timezone.key, panels)


def _fleet(plant: Plant) -> Json:
    link = f"/d/{CONTROL_ROOM}?var-boiler=${{__value.text:percentencode}}"
    shown = plant.presentation
    panels = [present.reporting_tile(plant), present.fleet_table(plant, link)]
    for name, title in (
        ("efficiency_hhv_pct", f"Efficiency ({shown.basis})"),
        ("controllable_pp", "Lost against baseline"),
    ):
        text = query(shown_as(name, shown), "$timeFilter", HAS_NUMBERS, group='time($__interval), "boiler" fill(null)')
        panels.append(chart := lines(title, (12, 9), text, name, shown))
        chart["targets"][0]["alias"] = "$tag_boiler"
    panels.append(alarm_list("time > now() - 90d", _LIVE_ALARMS))
    return dashboard(FLEET, "Boilers: fleet", "24h", plant.timezone.key, panels, per_boiler=False)


def dashboards(plant: Plant) -> list[Json]:
    """The control room comes first."""
    losses = _losses(plant)
    return [_control_room(plant, losses), _trends(plant, losses), _fleet(plant)]


def panel_of(board: Json, field: str) -> int:
    """The id of the first trend that draws this field."""
    start = tuple(f'SELECT mean("{name}")' for name in (field, field.replace("_hhv_", "_lhv_")))
    return next(int(panel["id"]) for panel in board["panels"] if panel["targets"][0]["query"].startswith(start))
