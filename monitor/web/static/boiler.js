// One boiler's page.
import { TRENDS, draw, sawtoothIn, trendFigure, withPresent } from "./charts.js";
import { efficiency, figures, history, links, remarks, standingAlarm, title } from "./parts.js";
import { ago, ask, el, fill, inUnits, number, table, tag, view } from "./show.js";

const RANGES = { Hour: 3600, Shift: 8 * 3600, Day: 86400, Week: 7 * 86400, Month: 30 * 86400, Year: 365 * 86400, "5 years": 1826 * 86400 };

function losses({ result, shown }) {
  if (result.efficiency_hhv_pct == null) return el("p.soft", "There is no heat balance now.");
  const line = (label, now, expected) => [label, number(now, 2), number(expected, 2), number(expected == null ? null : now - expected, 2)];
  const names = Object.keys(shown).filter((name) => view.fields[name]?.section === "loss" && Math.abs(shown[name]) >= 0.005);
  const expected = shown.expected_efficiency_pct;
  const rows = [...names.map((name) => line(view.fields[name].label, shown[name], shown[`expected_${name}`])),
    line(shown.credits_pct < 0 ? "Cold air and fuel" : "Less credits", -shown.credits_pct), line("Lost in all", 100 - shown.efficiency_pct, expected && 100 - expected)];
  const logged = Object.keys(result).filter((name) => /^logged_|^(nox|so2)_reference_/.test(name) && result[name] != null)
    .map((name) => el("p", `${view.fields[name].label}: ${number(result[name], 1)} ${view.fields[name].unit}`));
  return [table([`% of the ${view.basis.toUpperCase()}`, "Now", "Expected", "Over"], rows, [1, 2, 3]), ...logged, result.assumed && el("p.soft", `Assumed: ${result.assumed}`)];
}

function surfaces(result) {
  const rows = Object.keys(result).map((field) => field.match(/^cleanliness_(.+)_pct$/)?.[1]).filter(Boolean).map((name) => [
    name === result.clean_first ? [name, " ", tag("Clean first")] : name, number(result[`cleanliness_${name}_pct`], 0), number(result[`cleaning_gain_${name}_pp`], 2)]);
  const units = inUnits("°C");
  return [el("h2", "Heating surfaces"),
    result.furnace_exit_temperature_c != null && el("p", `Furnace exit: ${number(units.of(result.furnace_exit_temperature_c), 0)} ${units.name}`),
    rows.length > 0 && table(["Surface", "Cleanliness, %", "Cleaning gains, points (HHV)"], rows, [1, 2]), el("p.soft", result.surfaces_reason)];
}

function standingWaste(waste, currency) {
  if (waste?.fuel_pct == null) return el("p.soft", "The waste against the target is not known yet.");
  const figure = (label, value, unit) => el("", el("p.soft", label), el("span.value", value), el("span.unit", unit));
  return el(".figures", figure(`Waste against the ${waste.target === "generic" ? "generic " : ""}target`, number(waste.fuel_pct, 1), "% of fuel"),
    waste.cost_per_year != null && figure("In a year", number(Number(waste.cost_per_year.toPrecision(3)), 0), currency));
}

function sensors(boiler) {
  const reading = (sensor) => `${sensor.value == null ? "–" : Number(sensor.value.toPrecision(4))} ${sensor.unit}`;
  return table(["Signal", "Value", "Age", "Quality"], boiler.sensors.map((sensor) => [
    sensor.signal.replaceAll("_", " "), reading(sensor), ago(sensor.age_s), sensor.ok ? sensor.quality : [tag("Fault"), ` ${sensor.quality}`]]), [1, 2]);
}

export function boilerPage(main, id) {
  const at = {};
  const place = (name, kind = "") => (at[name] = el(kind));
  const panel = (heading, ...content) => el("section.panel", el("h2", heading), content);
  const chart = (name) => panel(name, place(name, ".chart"));
  let range = "Shift", drawnFor = "", due = 0, background, backgroundDue = 0, alarmsThen;
  const buttons = Object.keys(RANGES).map((name) => el("button", name, { onclick: () => { range = name; due = 0; dispatchEvent(new Event("refresh")); } }));
  main.replaceChildren(
    place("head", "section.panel.stack"), place("alarms", ".stack"),
    el(".title", el(".buttons", buttons), el("p.soft", "Dotted and shaded: expected, with its limits. Thin bars: peaks. ▲ alarm.")),
    el(".grid", Object.keys(TRENDS).map(chart), panel("Losses", place("losses"))),
    el(".grid", panel("Where the heat goes", place("sankey", ".chart.tall")),
      panel("O2 against load, last 30 days", place("o2", ".chart.tall")), panel("CO against load, last 30 days", place("co", ".chart.tall"))),
    el(".grid", panel("Tuning, last 30 days", place("tuning", ".stack")), panel("Degradation", place("findings"), place("sawtooth", ".chart")), place("surfaces", "section.panel"), panel("Sensors", place("sensors"))),
    el(".grid", panel("Alarm history", place("history")), panel("Links", place("links"), place("files", "p.buttons"))));

  return async (plant) => {
    const boiler = await ask("api/boiler", { boiler: id });
    const { result } = boiler;
    document.title = boiler.name;
    buttons.forEach((button) => button.setAttribute("aria-pressed", button.textContent === range));
    fill(at.head, title(boiler), el(".headline", efficiency(boiler), figures(boiler)), remarks(boiler));
    fill(at.alarms, boiler.alarms.map((alarm) => standingAlarm(alarm)));
    at.alarms.hidden = !boiler.alarms.length;
    fill(at.losses, losses(boiler));
    at.surfaces.hidden = !("clean_first" in result);
    fill(at.surfaces, surfaces(result));
    fill(at.sensors, sensors(boiler));
    fill(at.links, links(plant));
    const link = (text, path, seconds) => el("a", text, { href: `${path}?${new URLSearchParams({ boiler: id, from: Math.floor(plant.now / 600) * 600 - seconds })}` });
    fill(at.files, link(`Report: ${range.toLowerCase()}`, "report", RANGES[range]), link("Report: all history", "report", 19 * 365 * 86400),
      link("Export as CSV", "api/export", Math.min(RANGES[range], RANGES.Month)));

    // Charts are drawn again only for a new result, and long trends seldom.
    const state = JSON.stringify([boiler.time, range, boiler.alarms]);
    if (state === drawnFor || Date.now() < due) return;
    const period = [plant.now - RANGES[range], plant.now];
    const [trend, alarms] = await Promise.all([ask("api/trend", { boiler: id, from: period[0], to: period[1], points: 480 }), ask("api/alarms", { boiler: id })]);
    fill(at.history, history(alarms.slice(0, 8)));
    for (const [name, kind] of Object.entries(TRENDS)) await draw(at[name], trendFigure(kind, trend, alarms, period), "No figures in this period");
    await draw(at.sankey, boiler.sankey, "There is no heat balance now");
    if (Date.now() > backgroundDue || alarmsThen !== boiler.alarms.length) {
      [background, backgroundDue, alarmsThen] = [await ask("api/background", { boiler: id }), Date.now() + 600_000, boiler.alarms.length];
    }
    await draw(at.o2, withPresent(background.figures.o2, result.load_pct, result.o2_dry_pct), "No steady firing with a load yet");
    await draw(at.co, withPresent(background.figures.co, result.load_pct, result.co_dry_ppm), "No CO with a load yet");
    await draw(at.sawtooth, sawtoothIn(background.figures.sawtooth), "");
    fill(at.tuning, standingWaste(background.waste, boiler.currency), background.tuning.map((line) => el("p", line)));
    fill(at.findings, background.findings.map((line) => el("p", line)));
    [drawnFor, due] = [state, Date.now() + (RANGES[range] > RANGES.Week ? 15_000 : 3000)];
  };
}
