// The technician's view: CO against O2 at one load, with the present point moving on it.
import { alarmName, around, listed } from "./alarms.js";
import { backgroundOf, standingWaste } from "./boiler.js";
import { colour, draw } from "./charts.js";
import { choice, confirm, field } from "./dialog.js";
import { newEntry } from "./logbook.js";
import { figures, remarks, title } from "./parts.js";
import { address, ask, el, fill, number, panel, plantTime, table, view } from "./show.js";

const TRAIL = 30; // results
const LINES = { baseline_o2_pct: ["Baseline", "dot"], target_o2_pct: ["Target", "dash"], knee_o2_pct: ["CO knee", "solid"] };
const TARGETS = { curve: "commissioning curve", knee: "CO knee plus a margin, where a knee shows", generic: "generic one for this fuel" };
const LEGEND = { orientation: "h", y: 1.02, yanchor: "bottom" };

const bandName = (band) => (band.low_pct == null ? "Any load" : `${band.low_pct} to ${band.high_pct} % load`);
const holds = (band, load) => band.low_pct == null || (load != null && load >= band.low_pct && load < band.high_pct);
const present = (x, y) => ({ x: [x], y: [y], name: "Now", mode: "markers", cliponaxis: false, marker: { symbol: "diamond", size: 16, color: colour("ink") } });
const lineOf = (key) => ({ color: colour(key === "knee_o2_pct" ? "ink" : "soft"), width: 2, dash: LINES[key][1] });

function coAgainstO2(band, trail, limit) {
  const here = trail.filter((point) => point.co != null && holds(band, point.load));
  if (!band.o2_pct.length && !here.length) return null;
  const visible = (ppm) => Math.max(ppm, 1);
  const top = 1.3 * Math.max(limit, ...band.co_ppm, ...here.map((point) => point.co));
  const data = [{ x: band.o2_pct, y: band.co_ppm.map(visible), name: "Last year", mode: "markers", marker: { color: colour("soft"), size: 5, opacity: 0.35 } }];
  for (const [key, [name]] of Object.entries(LINES)) {
    if (band[key] != null) data.push({ x: [band[key], band[key]], y: [1, top], name, mode: "lines", line: lineOf(key) });
  }
  data.push({ x: here.map((point) => point.o2), y: here.map((point) => visible(point.co)), showlegend: false, name: "Before", mode: "lines", line: { color: colour("ink"), width: 1 } });
  if (here.length && here.at(-1) === trail.at(-1)) data.push(present(here.at(-1).o2, visible(here.at(-1).co)));
  const shapes = [{ type: "line", xref: "paper", x0: 0, x1: 1, y0: limit, y1: limit, line: { color: colour("soft"), width: 1 } }];
  const annotations = [{ xref: "paper", x: 1, y: Math.log10(limit), yanchor: "top", text: "CO limit", showarrow: false }];
  return { data, layout: { shapes, annotations, showlegend: true, legend: LEGEND, xaxis: { title: { text: "O2, dry, %" } },
    yaxis: { type: "log", dtick: 1, range: [0, Math.log10(top)], title: { text: "CO, dry, ppm" } } } };
}

function o2AgainstLoad(bands, result) {
  if (!bands.length || bands[0].low_pct == null) return null;
  const x = bands.map((band) => (band.low_pct + band.high_pct) / 2);
  const data = Object.entries(LINES).filter(([key]) => bands.some((band) => band[key] != null))
    .map(([key, [name]]) => ({ x, y: bands.map((band) => band[key]), name, mode: "lines+markers", line: lineOf(key) }));
  if (result.o2_dry_pct != null && result.load_pct != null) data.push(present(result.load_pct, result.o2_dry_pct));
  return { data, layout: { showlegend: true, legend: LEGEND, xaxis: { title: { text: "Load, %" } }, yaxis: { title: { text: "O2, dry, %" }, rangemode: "tozero" } } };
}

function baselineActions(id, { baseline, replayed_baseline: replayed }) {
  const learnt = (each) => (each.state === "learning" ? `being learnt since ${plantTime(each.start)}` : `learnt from ${plantTime(each.start, 10)} to ${plantTime(each.end, 10)}`);
  const order = (name, question, text, button) => () => confirm({ title: question, text, button, request: () => ["api/baseline", { boiler: id, order: name }] });
  const relearn = order("relearn", "Learn the whole baseline again?", "The drift alarms end. None is raised until the new baseline is learnt, which by default takes a week of firing. "
    + "Any fault or fouling that the boiler has now will be learnt as normal. After a tune-up, record the tune-up instead.", "Relearn");
  const adopt = replayed && order("adopt", "Adopt the baseline of the replayed history?", `It was ${learnt(replayed)}. The drift alarms end. From then on, drift is judged against that baseline.`, "Adopt");
  return [el("p", baseline ? `The baseline ${baseline.state === "learning" ? "is" : "was"} ${learnt(baseline)}.` : "There is no baseline yet.",
    baseline?.tuned && ` Its O2 and CO are those since the tune-up of ${plantTime(baseline.tuned, 10)}.`),
  !view.readOnly && el(".buttons", el("button", "Record a tune-up", { onclick: () => newEntry(id, "tune-up") }),
    el("button", "Relearn the baseline", { onclick: relearn }), adopt && el("button", "Adopt the replayed baseline", { onclick: adopt }))];
}

export function tuningPage(main, id) {
  const at = {};
  const place = (name, kind = "", ...content) => (at[name] = el(kind, content));
  const chart = (name, label) => place(name, ".chart.taller", { role: "img", ariaLabel: `Chart: ${label}` });
  main.replaceChildren(place("head", "section.panel.stack"),
    el(".grid.wide", panel("CO against O2", place("choice", ".title"), chart("co", "CO against O2")), panel("O2 against load", chart("o2", "O2 against load"))),
    el(".grid", panel("Dry O2 by load, %", place("table")), panel("Waste and savings", place("waste", ".stack", el("p.soft", "Working it out…"))),
      panel("Baseline", place("baseline", ".stack"))));
  const updateBackground = backgroundOf(id, (background, boiler) => fill(at.waste, standingWaste(background, boiler.currency)));
  let found, foundAfter, due = 0, boiler, drawnFor = "", select;
  const trail = [];

  async function drawCharts() {
    const fired = found.bands.filter((band) => band.o2_pct.length || band.baseline_o2_pct != null || holds(band, boiler.result.load_pct));
    const load = trail.findLast((point) => point.o2 != null)?.load;
    const usual = found.bands.toSorted((one, other) => other.o2_pct.length - one.o2_pct.length)[0];
    const band = found.bands[select.value] ?? found.bands.find((each) => holds(each, load)) ?? usual;
    at.band.textContent = bandName(band);
    fill(at.table, table("Dry O2 by load", ["Load", "Baseline", "Target", "CO knee"],
      fired.map((each) => [bandName(each), ...Object.keys(LINES).map((key) => number(each[key]))]), [1, 2, 3]), el("p.soft", `The target is the ${TARGETS[found.target]}. The CO knee is the O2 below which CO rises steeply.`));
    await draw(at.co, coAgainstO2(band, trail, found.co_limit_ppm), "No CO has been measured at this load");
    await draw(at.o2, o2AgainstLoad(fired, boiler.result), "No signal gives the load");
  }

  return async () => {
    boiler = await ask("api/boiler", { boiler: id });
    const { result, time } = boiler;
    document.title = `Tuning: ${boiler.name}`;
    fill(at.head, title({ ...boiler, name: `Tuning: ${boiler.name}` }), el(".headline", figures(boiler)),
      el("", listed(boiler).map((alarm) => el("p", el("a.plain", alarmName(alarm), { href: around(alarm) }), !alarm.cleared && ` ${alarm.action}`)), remarks(boiler),
        el("p.soft", "These are means over the monitor's window, so they follow an adjustment with some delay. ", el("a", "Back to the boiler", { href: address({ boiler: id }) }))));
    if (time !== trail.at(-1)?.time) trail.push({ time, load: result.load_pct, o2: result.o2_dry_pct, co: result.o2_dry_pct == null ? null : result.co_dry_ppm });
    trail.splice(0, trail.length - TRAIL);
    if (Date.now() > due || foundAfter !== view.changes) {
      [found, foundAfter, due, drawnFor] = [await ask("api/tuning", { boiler: id }), view.changes, Date.now() + 60_000, ""];
      fill(at.baseline, baselineActions(id, found));
    }
    if (!select) {
      select = Object.assign(choice("band", [["", "The present load"], ...found.bands.map((band, n) => [String(n), bandName(band)])], ""), { onchange: drawCharts });
      at.choice.append(field("Show ", select), place("band", "strong"));
    }
    if (drawnFor !== String(time)) await drawCharts();
    drawnFor = String(time);
    updateBackground(boiler);
  };
}
