// Charts, drawn by plotly.js, which is loaded only when a boiler's page first needs it.
import { el, inUnits, view } from "./show.js";

let library;
const loaded = () => (library ??= new Promise((onload, fail) => {
  const onerror = () => { library = undefined; fail(new Error("plotly did not load")); };
  document.head.append(el("script", { src: "plotly.min.js", onload, onerror }));
}));
export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

export function discard(root) {
  for (const place of root.querySelectorAll(".js-plotly-plot")) Plotly.purge(place);
}

/** With `onZoom`, a drag along the chart calls that with the two times as the axis has them. */
export async function draw(place, figure, nothing = "Nothing to show", onZoom = null) {
  const wasEmpty = place.classList.contains("empty");
  place.classList.toggle("empty", !figure);
  if (!figure) {
    if (place.data) Plotly.purge(place);
    return place.replaceChildren(nothing);
  }
  if (wasEmpty) place.replaceChildren();
  await loaded();
  if (!place.isConnected) return;
  const axis = { gridcolor: colour("band"), zeroline: false, automargin: true, fixedrange: true };
  const size = 0.8 * parseFloat(getComputedStyle(place).fontSize);
  const layout = {
    margin: { l: 10, r: 10, t: 6, b: 10 }, showlegend: false, ...figure.layout, paper_bgcolor: "#0000", plot_bgcolor: "#0000",
    font: { family: "system-ui, sans-serif", size, color: colour("ink") },
    hoverlabel: { bgcolor: colour("panel"), font: { color: colour("ink") } },
    xaxis: { ...axis, fixedrange: !onZoom, ...figure.layout.xaxis }, yaxis: { ...axis, ...figure.layout.yaxis },
  };
  const isNew = !place.data;
  await Plotly.react(place, figure.data, layout, { displayModeBar: false, responsive: true, doubleClick: false, showTips: false });
  if (isNew && onZoom && place.isConnected) place.on("plotly_relayout", (moved) => "xaxis.range[1]" in moved && onZoom(moved["xaxis.range[0]"], moved["xaxis.range[1]"]));
}

/** Plotly reads some markup, links among it. */
const asText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

/** Each trend: its field and unit, the least span of its axis, and its expected value with the band around that. */
export const TRENDS = {
  Efficiency: { field: "efficiency_hhv_pct", unit: "%", span: 1, expected: "expected_efficiency_hhv_pct" },
  Load: { field: "load_pct", unit: "%", span: 10 },
  "O2, dry": { field: "o2_dry_pct", unit: "%", span: 1, expected: "o2_expected_pct",
    limit: "o2_limit_pp", band: (value, limit) => [value - limit, value + limit] },
  CO: { field: "co_dry_ppm", unit: "ppm", span: 20, expected: "co_expected_ppm",
    limit: "co_limit_ratio", band: (value, limit) => [0, (value + 10) * limit - 10] },
  "Flue gas": { field: "flue_temperature_c", unit: "°C", span: 10, expected: "flue_temperature_expected_c",
    limit: "flue_temperature_limit_k", band: (value, limit) => [value - limit, value + limit] },
};

/** For an axis that must not zoom into noise: it holds this span around the values, and goes below zero only if they do. */
function atLeast(span, values) {
  const known = values.filter((value) => value != null);
  const low = Math.max((Math.min(...known) + Math.max(...known) - span) / 2, Math.min(0, ...known));
  return { include: [low, low + span] };
}

/** One closed shape per stretch without a gap, because plotly would fill across the gaps of a line. */
function ribbon(x, pairs, fillcolor) {
  const shape = { x: [], y: [], fill: "toself", fillcolor, mode: "none", hoverinfo: "skip" };
  let stretch = [];
  for (let n = 0; n <= x.length; n++) {
    if (pairs[n]?.[0] != null) stretch.push(n);
    else if (stretch.length) {
      const back = [...stretch].reverse();
      shape.x.push(...stretch.map((i) => x[i]), ...back.map((i) => x[i]), null);
      shape.y.push(...stretch.map((i) => pairs[i][0]), ...back.map((i) => pairs[i][1]), null);
      stretch = [];
    }
  }
  return shape;
}

export function trendFigure(kind, { time, series }, alarms, entries, { from, to, isByDay, clock }) {
  if (!series[kind.field]?.some((value) => value != null)) return null;
  const units = inUnits(kind.unit);
  const title = kind.field.includes("_hhv_") ? `% of the ${view.basis.toUpperCase()}` : units.name;
  const x = time.map((seconds) => clock(isByDay ? Math.min(seconds + 43200, to) : seconds));
  const of = (name) => series[name.replace("_hhv_", `_${view.basis}_`)].map(units.of);
  const [y, highs] = [of(kind.field), of(`max:${kind.field}`)];
  const data = [];
  if (kind.band) {
    const band = series[kind.expected].map((value, n) => value != null ? kind.band(value, series[kind.limit][n]).map(units.of) : null);
    data.push(ribbon(x, band, colour("band")));
  }
  if (kind.expected) data.push({ x, y: of(kind.expected), name: "Expected", mode: "lines", line: { color: colour("soft"), width: 1, dash: "dot" } });
  const lows = of(`min:${kind.field}`);
  if (!isByDay) {
    data.push({ x: x.flatMap((each) => [each, each, null]), y: lows.flatMap((low, n) => [low, highs[n], null]), mode: "lines",
      opacity: 0.45, hoverinfo: "skip", line: { color: colour("soft"), width: 1 } });
  }
  const lone = y.map((value, n) => (value != null && y[n - 1] == null && y[n + 1] == null ? 5 : 0));
  data.push({ x, y, name: "Measured", mode: "lines+markers", marker: { size: lone, line: { width: 0 } }, line: { color: colour("ink"), width: 1.8 } });

  const marked = alarms.filter((alarm) => alarm.chart === kind.field && alarm.raised < to && (alarm.cleared ?? (alarm.live ? to : alarm.raised + 1)) > from);
  const begin = (alarm) => clock(Math.max(alarm.raised, from));
  const hue = (alarm) => colour(alarm.urgent ? "urgent" : "warn");
  const shapes = marked.map((alarm) => ({ type: "rect", yref: "paper", y0: 0, y1: 1, x0: begin(alarm), x1: clock(Math.min(alarm.cleared ?? (alarm.live ? to : alarm.raised), to)),
    fillcolor: hue(alarm), opacity: 0.25, line: { width: 0 }, layer: "below" }));
  const annotations = marked.map((alarm) => ({ x: begin(alarm), y: 1, yref: "paper", yanchor: "top", text: "▲", hovertext: alarm.label, showarrow: false }));
  for (const entry of entries) {
    const at = clock(entry.time);
    shapes.push({ type: "line", yref: "paper", y0: 0, y1: 1, x0: at, x1: at, line: { color: colour("soft"), width: 1, dash: "dash" } });
    annotations.push({ x: at, y: 0, yref: "paper", yanchor: "bottom", text: "◆", showarrow: false, hovertext: asText(`${entry.kind}: ${entry.note}`.slice(0, 80)) });
  }
  const xaxis = { type: "date", range: [clock(from), clock(to)], nticks: 6, tickangle: 0 };
  const yaxis = { title: { text: title }, autorangeoptions: atLeast(units.of(kind.span) - units.of(0), y) };
  return { data, layout: { shapes, annotations, xaxis, yaxis, hovermode: "x unified" } };
}

export function withPresent(figure, load, value) {
  if (!figure) return null;
  const now = { x: [load], y: [value], name: "Now", showlegend: false, text: ["Now"], mode: "markers+text", textposition: "top center", cliponaxis: false,
    marker: { symbol: "diamond", size: 14, color: colour("ink") } };
  return { layout: structuredClone(figure.layout), data: value == null ? figure.data : [...figure.data, now] };
}

export function sawtoothIn(figure) {
  if (!figure) return null;
  const units = inUnits("°C");
  const data = figure.data.map((trace) => ({ ...trace, y: trace.y.map(units.of), line: { color: colour("ink") } }));
  const autorangeoptions = { include: figure.layout.yaxis.autorangeoptions.include.map(units.of) };
  return { data, layout: { ...figure.layout, yaxis: { title: { text: `Normalised flue gas, ${units.name}` }, autorangeoptions } } };
}
