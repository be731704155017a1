// One boiler's page.
import { alarmPanel, history, listed } from "./alarms.js";
import { TRENDS, draw, sawtoothIn, trendFigure, withPresent } from "./charts.js";
import { entryButton, logbook } from "./logbook.js";
import { losses } from "./losses.js";
import { efficiency, figure, figures, links, remarks, title } from "./parts.js";
import { periodControls, periodIn, show } from "./period.js";
import { address, ago, ask, el, fill, inUnits, number, panel, plantTime, table, tag, view } from "./show.js";

const EXPORTS = { result: "Export every result of this period", hour: "Export this period by hour", day: "Export this period by day" };
const EARLIER = "There are earlier ones. Choose a shorter period to list them.";
const MOST_ALARMS = 300, MOST_ENTRIES = 100, MOST_LISTED = 12;

function surfaces(result) {
  const rows = Object.keys(result).map((field) => field.match(/^cleanliness_(.+)_pct$/)?.[1]).filter(Boolean).map((name) => [
    name === result.clean_first ? [name, " ", tag("Clean first")] : name, number(result[`cleanliness_${name}_pct`], 0), number(result[`cleaning_gain_${name}_pp`], 2)]);
  const units = inUnits("°C");
  return [el("h2", "Heating surfaces"),
    result.furnace_exit_temperature_c != null && el("p", `Furnace exit: ${number(units.of(result.furnace_exit_temperature_c), 0)} ${units.name}`),
    rows.length > 0 && table("Heating surfaces", ["Surface", "Cleanliness, %", "Gain from cleaning, points (HHV)"], rows, [1, 2]), el("p.soft", result.surfaces_reason)];
}

export function standingWaste({ waste, tuning }, currency) {
  const yearly = waste?.cost_per_year != null && currency && figure("In a year", Number(waste.cost_per_year.toPrecision(3)), currency, 0);
  return [!tuning.length && el("p.soft", "There is no history yet."), waste?.fuel_pct != null
    && el(".figures", figure(waste.target === "generic" ? "Waste, generic target" : "Waste", waste.fuel_pct, "% of fuel", 1), yearly),
  tuning.map((line) => el("p", line))];
}

function sensors(boiler) {
  const reading = (sensor) => `${sensor.value == null ? "–" : Number(sensor.value.toPrecision(4))} ${sensor.unit}`;
  return table("Sensors", ["Signal", "Value", "Age", "Quality"], boiler.sensors.map((sensor) => [
    sensor.signal.replaceAll("_", " "), reading(sensor), ago(sensor.age_s), sensor.ok ? sensor.quality : [tag("Fault"), ` ${sensor.quality}`]]), [1, 2]);
}

/** Gives a function that keeps a boiler's background current, and calls `use` with it. It never waits for the answer. */
export function backgroundOf(id, use) {
  let background, askedFor = "", due = 0;
  return (boiler) => {
    const grounds = JSON.stringify([view.changes, boiler.alarms.map((alarm) => [alarm.id, alarm.revised])]);
    if (background) use(background, boiler);
    if (grounds === askedFor && Date.now() < due) return;
    [askedFor, due] = [grounds, Date.now() + 600_000];
    ask("api/background", { boiler: id }).then((answer) => use((background = answer), boiler), () => (due = Date.now() + 10_000));
  };
}

export function boilerPage(main, id) {
  const at = {};
  const place = (name, kind = "", ...content) => (at[name] = el(kind, content));
  const chart = (name, label = name, kind = ".chart") => place(name, kind, { role: "img", ariaLabel: `Chart: ${label}` });
  const [controls, setControls] = periodControls(id);
  main.replaceChildren(
    place("head", "section.panel.stack"), place("alarms", ".stack"), controls, place("about", ".title"),
    el(".grid", Object.keys(TRENDS).map((name) => panel(name, chart(name))), panel("Losses now", place("losses"))),
    el(".grid", panel("Alarms in this period", place("history")), panel("Logbook of this period", place("logbook", ".stack"))),
    el(".grid", panel("Where the heat goes", chart("heat", "where the heat goes", ".chart.tall")),
      panel("O2 against load, last 30 days", chart("o2", "O2 against load", ".chart.tall")), panel("CO against load, last 30 days", chart("co", "CO against load", ".chart.tall"))),
    el(".grid", panel("Tuning, last 30 days", place("tuning", ".stack", el("p.soft", "Working it out…"))),
      panel("Degradation", place("findings"), chart("sawtooth", "the flue by day")), place("surfaces", "section.panel"), panel("Sensors", place("sensors"))),
    panel("Links", place("links")));

  let backgroundFor = [];
  const updateBackground = backgroundOf(id, (background, { result, currency, time }) => {
    if (backgroundFor[0] === background && backgroundFor[1] === time) return;
    backgroundFor = [background, time];
    fill(at.tuning, standingWaste(background, currency));
    fill(at.findings, background.findings.map((line) => el("p", line)));
    draw(at.o2, withPresent(background.figures.o2, result.load_pct, result.o2_dry_pct), "No steady firing at a known load yet");
    draw(at.co, withPresent(background.figures.co, result.load_pct, result.co_dry_ppm), "No CO from an hour of steady firing yet");
    draw(at.sawtooth, sawtoothIn(background.figures.sawtooth), "");
  });

  function about(period, trend) {
    const link = (text, path) => el("a", text, { href: `${path}?${new URLSearchParams({ boiler: id, from: Math.floor(period.from), to: Math.ceil(period.to) })}` });
    const lines = period.isByDay ? "Daily means." : "Thin bars: peaks.";
    return [el("p.soft", !period.range && el("strong", `${plantTime(period.from)} to ${plantTime(period.to)}. `),
      `${lines} Dotted and shaded: expected, with its limits. ▲ alarm, ◆ logbook. Drag to zoom.`,
      period.keepsItsClock && " The clocks change in this period. The charts use the clock time from before the change."),
    el(".buttons.apart", link("Report on this period", "report"), link(EXPORTS[trend.export_rows], "api/export"))];
  }

  async function drawPeriod(period) {
    const query = { boiler: id, from: period.from, to: period.to };
    const [trend, alarms, entries] = await Promise.all([ask("api/trend", { ...query, points: 480, ...(period.isByDay && { by: "day" }) }),
      ask("api/alarms", { ...query, limit: MOST_ALARMS }), ask("api/logbook", { ...query, limit: MOST_ENTRIES })]);
    fill(at.about, about(period, trend));
    fill(at.history, history(alarms.slice(0, MOST_LISTED)),
      alarms.length > MOST_LISTED && el("p.soft", EARLIER));
    fill(at.logbook, logbook(entries), entries.length === MOST_ENTRIES && el("p.soft", EARLIER), el("", entryButton(id)));
    const zoom = (from, to) => show(id, period.time(from), period.time(to));
    for (const [name, kind] of Object.entries(TRENDS)) {
      await draw(at[name], trendFigure(kind, trend, alarms, entries, period), "No figures in this period", zoom);
    }
  }

  let drawnFor = "", drawnAt = "", due = 0;
  return async (plant, query) => {
    const [boiler, period] = [await ask("api/boiler", { boiler: id }), periodIn(query)];
    document.title = boiler.name;
    setControls(period);
    fill(at.head, title(boiler), el(".headline", efficiency(boiler), figures(boiler)),
      el(".title", el("", remarks(boiler)), el("a", "Open the tuning view", { href: address({ tuning: id }) })));
    fill(at.alarms, listed(boiler).map((alarm) => alarmPanel(alarm)));
    at.alarms.hidden = !listed(boiler).length;
    fill(at.losses, losses(boiler));
    at.surfaces.hidden = !("clean_first" in boiler.result);
    fill(at.surfaces, surfaces(boiler.result));
    fill(at.sensors, sensors(boiler));
    fill(at.links, links(plant.links));

    // Charts are drawn at once for another period or after a change. Otherwise they wait for a new result, and long ones longer.
    const [chosen, state] = [`${query} ${view.changes}`, JSON.stringify([boiler.time, boiler.alarms.map((alarm) => alarm.id)])];
    const isOver = period.to < plant.now - 3600;
    if (chosen !== drawnFor || (state !== drawnAt && Date.now() > due && !main.querySelector(".zoombox"))) {
      await drawPeriod(period);
      await draw(at.heat, boiler.sankey, "There is no heat balance now");
      [drawnFor, drawnAt, due] = [chosen, state, Date.now() + (isOver || period.isByDay ? 30_000 : 3000)];
    }
    updateBackground(boiler);
  };
}
