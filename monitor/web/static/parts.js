// The parts that a boiler's tile and its page share.
import { active, level } from "./alarms.js";
import { address, el, inUnits, number, table, tag, view } from "./show.js";

const STATES = {
  ok: "Firing", transient: "Firing, not steady", off: "Off",
  degraded: "Firing, sensor fault", invalid: "Readings invalid", no_data: "No data",
};
const STOPS = ["Off", "Between burns", "Stopped suddenly", "Tripped"]; // by stop_code

const stateOf = ({ result }) => (result.status === "off" ? STOPS[result.stop_code ?? 0] : STATES[result.status] ?? "Waiting for data");
export const hasTripped = ({ result }) => result.stop_code >= 2;

export function census(boilers) {
  const counts = new Map();
  for (const state of boilers.map(stateOf)) counts.set(state, (counts.get(state) ?? 0) + 1);
  return [...counts].map(([text, count]) => el("span", el("strong", String(count)), ` ${text}`));
}

function stateSign(boiler) {
  const isAbnormal = hasTripped(boiler) || ["degraded", "invalid", "no_data"].includes(boiler.result.status);
  return isAbnormal ? tag(stateOf(boiler), boiler.result.stop_code === 3 ? "urgent" : "warn") : stateOf(boiler);
}

export function title(boiler, heading = "h1") {
  return el(".title", el(".named", el(`${heading}.name`, boiler.name), el("p.soft.fuel", boiler.fuel)), el("span.state", stateSign(boiler)));
}

export function efficiency({ shown }) {
  const uncertainty = shown.uncertainty_pp;
  return el(".hero", el("p.soft", "Efficiency, ", el("span.long", `on the ${view.basis === "lhv" ? "lower" : "higher"} heating value`),
    el("span.short", view.basis.toUpperCase())), el("span.value", number(shown.efficiency_pct)),
  shown.efficiency_pct != null && el("span.unit", `%${uncertainty ? ` ± ${number(uncertainty)}` : ""}`));
}

export function figure(label, value, unit, digits, { remark, marked } = {}) {
  const units = inUnits(unit);
  const text = number(units.of(value), digits);
  return el("", el("p.soft", label), el("span.value", marked ? tag(text, marked) : text), value != null && el("span.unit", units.name),
    remark && el("p.soft.remark", remark));
}

export function figures(boiler) {
  const { result, shown, currency } = boiler;
  const reading = (label, unit, digits, field, expected, asRead, chart = field) => {
    const isAsRead = result[field] == null && result[asRead] != null;
    const remark = isAsRead ? "as read" : result[expected] != null && `expected ${number(inUnits(unit).of(result[expected]), digits)}`;
    const marked = level(active(boiler).filter((alarm) => alarm.chart === chart));
    const basis = field.includes("_dry_") && !isAsRead ? ", dry" : "";
    return figure(label + basis, result[isAsRead ? asRead : field], unit, digits, { remark, marked });
  };
  const cost = result.controllable_cost_per_h;
  const lost = cost != null ? [Math.abs(cost), `${currency}/h`, 1] : [shown.controllable_pp && Math.abs(shown.controllable_pp), "points", 2];
  return el(".figures",
    figure("Load", result.load_pct, "%", 0),
    reading("O2", "%", 1, "o2_dry_pct", "o2_expected_pct", "o2_read_pct"),
    reading("Excess air", "%", 0, "excess_air_pct", "excess_air_expected_pct"),
    reading("CO", "ppm", 0, "co_dry_ppm", "co_expected_ppm", "co_read_ppm"),
    reading("Flue gas", "°C", 0, "flue_temperature_c", "flue_temperature_expected_c", "flue_temperature_read_c"),
    figure(result.controllable_pp < 0 ? "Loss below normal" : "Loss above normal", ...lost));
}

export function unwatched({ result }) {
  const label = (name) => view.fields[`alarm_${name}`]?.label ?? name;
  const parts = result.unwatched ? result.unwatched.split("; ").map((part) => part.split(": ")) : [];
  return parts.map(([names, reason]) => `${names.split(", ").map(label).join(", ")}, because ${reason}`);
}

export function remarks(boiler) {
  const { result, alarms, cleared_alarms: cleared } = boiler;
  const blind = unwatched(boiler);
  // Each signal that shows a stop has its own reason, and one of them is enough.
  const given = result.status === "off" ? result.reason.split("; ")[0].replace(/^./, (letter) => letter.toUpperCase()) : result.reason;
  const reason = { 2: "The burner went out from well above low fire", 3: "The burner is locked out" }[result.stop_code] ?? given;
  const isCalm = result.status && !["invalid", "no_data"].includes(result.status) && !alarms.length && !cleared.length && !hasTripped(boiler);
  const lines = [reason, ...blind.map((each) => `Not watched: ${each}`), isCalm && (blind.length ? "No alarms in what is watched" : "No alarms")];
  return lines.filter(Boolean).map((line) => el("p.soft", line));
}

export const links = (all) => table("Links", ["Link", "State"], all.map((link) => [link.name, link.ok ? link.state : [tag("Fault"), ` ${link.state}`]]));

/** What is wrong now without being an alarm. */
export function troubles({ boilers, links: all }) {
  const isSilent = ({ result, alarms }) => ["invalid", "no_data"].includes(result.status) && !alarms.some((alarm) => alarm.alarm === "sensor_lost");
  const linked = (boiler) => el("a", boiler.name, { href: address({ boiler: boiler.id }) });
  return [...boilers.filter((each) => hasTripped(each) || isSilent(each)).map((each) => el("p", linked(each), " ", stateSign(each))),
    ...all.filter((link) => !link.ok).map((link) => el("p", tag(`Fault: ${link.name}`), ` ${link.state}`))];
}
