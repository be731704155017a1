"""Puts a report together."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from monitor import outputs
from monitor.analysis import wording
from monitor.analysis.accounts import combined
from monitor.analysis.review import Review, review
from monitor.catalog.alarms import ALARMS
from monitor.clock import iso, local
from monitor.config.plant import Plant
from monitor.config.zones import zone_name
from monitor.durations import HOUR
from monitor.report import actions, figures, heat, summary, tuning
from monitor.report.assumptions import assumptions
from monitor.report.material import Books, Material, Means
from monitor.version import __version__

MOST_ALARMS, MOST_ACTIONS, MOST_OUTAGES = 20, 30, 20


def section(material: Material) -> dict[str, Any]:
    """One boiler's part: its JSON under "json", and what the page shows beside that."""
    boiler_id, boiler, zone = material[:3]
    rows, means, books = material.rows, material.means, material.books
    record, unsound = material.record, material.unsound
    found = review(boiler, rows, record, totals=means.whole, unsound=unsound) if rows and means else None
    account = books.whole if books else None
    to_do = actions.actions(found, account, material.events, zone) if found else []
    part: dict[str, Any] = {
        "id": boiler_id,
        "title": f"{boiler.name} ({boiler_id})" if boiler.name else boiler_id,
        "account": account,
        "actions": to_do,
        "json": summary.as_json(found, account, material.events, zone, material.warnings)
        | {
            "totals": account and account.as_json(),
            "emissions": account.emissions() if account else {},
            "actions": [each.published() for each in to_do],
            "notes": [
                {"alarm": event.alarm, "raised": iso(event.raised), **each.published(iso)}
                for event, done in material.notes.items()
                for each in done
            ],
            "logbook": [
                {"time": iso(each.start), "kind": each.kind, "note": each.note, "who": each.who}
                for each in material.logbook
            ],
        },
    }
    if found and books and means:
        part |= _totals(material, books) | _performance(material, found, books, means)
    return part


def _totals(material: Material, books: Books) -> dict[str, Any]:
    boiler, shown, account = material.boiler, material.boiler.presentation, books.whole
    rows = [(period.name, its_account) for period, its_account in books.rows]
    main = (boiler.fuel.library_name or "main").replace("-", " ")
    return {
        "period": books.span,
        "lines": wording.lines(account, shown),
        "cycling": wording.cycling_sentence(account, shown),
        "by_fuel": wording.fuel_table(account, shown, main),
        "by": books.by,
        "table": wording.table(books.by.capitalize(), [*rows, ("In all", account)], shown) if len(rows) > 1 else None,
        "emissions": wording.emission_table(account, boiler),
        "start_up_hours": (account.sum("step_start_up_s") or 0.0) / HOUR,
        "assumptions": list(assumptions(boiler, material.written, account, material.assumed)),
    }


def _performance(material: Material, found: Review, books: Books, means: Means) -> dict[str, Any]:
    shown, zone, account, days = material.boiler.presentation, material.zone, books.whole, books.days
    _, unit, parts = means
    shares, is_short = heat.shares(found.totals.means, account, shown), summary.is_short(found)
    drawn = {
        "efficiency": figures.efficiency_by_day(days, shown) if days else figures.efficiency(found.rows, zone, shown),
    }
    if not is_short:
        drawn |= {
            "against_load": figures.efficiency_against_load(found.rows, shown),
            "sankey": figures.sankey(shares),
            "losses": figures.losses(parts, found.totals, shown),
            "o2": figures.o2_against_load(found.rows, found.tuning),
            "co": figures.against_load(found.rows, "co_dry_ppm"),
            "sawtooth": figures.sawtooth(found, shown),
            "coverage": figures.coverage(parts),
        }
    outages = found.longest_outages(MOST_OUTAGES)
    return {
        "unit": unit,
        "judged": list(summary.judged_sentences(found)),
        "is_by_day": bool(days),
        "headline": list(summary.efficiency_sentences(found, account)),
        "unwatched": [*summary.watch_sentences(found, zone), *wording.caveats(account), *material.warnings],
        "degradation": [*([] if is_short else summary.degradation_sentences(found)), *summary.surface_sentences(found)],
        "tuning": found.tuning and tuning.sentences(found.tuning, zone),
        "combustion": found.tuning and tuning.combustion_table(found.tuning, zone),
        "shares": heat.labelled(shares),
        "is_of_the_whole_period": heat.STANDING[0] in shares,
        "figures": {name: figure for name, figure in drawn.items() if figure},
        "outages": outages,
        "hours_in_other_outages": found.hours_without_result - sum(each.hours for each in outages),
        "alarm_counts": summary.alarm_sentence(material.events),
        "events": material.events[-MOST_ALARMS:],
        "notes": {event: [each.sentence(zone) for each in done] for event, done in material.notes.items()},
        "logbook": [each.sentence(zone) for each in material.logbook],
        "earlier_events": max(len(material.events) - MOST_ALARMS, 0),
    }


def sections(materials: Iterable[Material]) -> Iterator[dict[str, Any]]:
    """As a task for a cluster's workers."""
    return map(section, materials)


def _overview_line(place: int, part: dict[str, Any], plant: Plant) -> dict[str, Any]:
    found, shown = part["json"], plant.presentation
    fouling = found["fouling_k_per_month"]["value"] if "fouling" in found["verdict"] else None
    return {
        "place": place,
        "title": part["title"],
        "verdict": found["verdict"],
        "fouling": shown.unit("K").of(fouling),
        "efficiency": found.get("means", {}).get(shown.named("efficiency_hhv_pct")),
        "alarms": sum(found.get("alarms", {}).values()),
        "is_fully_watched": "unwatched" in part and not part["unwatched"],
    }


def _overview(plant: Plant, parts: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Of several boilers."""
    lines = [_overview_line(place, part, plant) for place, part in enumerate(parts)]
    lines.sort(key=lambda line: (line["verdict"] in (summary.HEALTHY, summary.UNKNOWN), -line["alarms"]))
    to_do = [(part["title"], action) for part in parts for action in part["actions"]]
    to_do.sort(key=lambda each: actions.rank(each[1]))
    named = [(part["title"], part["account"]) for part in parts if part["account"]]
    spans = [part["period"] for part in parts if "period" in part]
    whole = combined(account for _, account in named)
    return {
        "lines": lines,
        "actions": to_do[:MOST_ACTIONS],
        "more_actions": len(to_do[MOST_ACTIONS:]),
        "period": spans and (min(start for start, _ in spans), max(end for _, end in spans)),
        "table": wording.table("Boiler", [*named, ("Plant", whole)], plant.presentation) if named else None,
        "without": [part["title"] for part in parts if not part["account"]],
    }


def html(plant: Plant, parts: Sequence[dict[str, Any]]) -> str:
    environment = jinja2.Environment(loader=jinja2.PackageLoader(__package__, ""), autoescape=True, trim_blocks=True)
    environment.filters["when"] = lambda seconds: local(seconds, plant.timezone)
    return environment.get_template("report.html").render(
        sections=parts,
        overview=_overview(plant, parts) if len(parts) > 1 else None,
        plotly=Markup(figures.plotly_js().read_text(encoding="utf-8")),
        zone=zone_name(plant.timezone),
        shown=plant.presentation,
        version=__version__,
        alarms=ALARMS,
        not_certified=wording.NOT_CERTIFIED,
    )


def is_a_report(path: Path) -> bool:
    return b"<title>Boiler performance report</title>" in outputs.head(path)
