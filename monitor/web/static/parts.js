// The parts that the overview, a boiler's page and the alarm list share.
import { ago, ask, el, inUnits, number, plantTime, table, tag, view } from "./show.js";

const STATES = {
  ok: "Firing", transient: "Firing, not steady", off: "Off",
  degraded: "Firing, sensor fault", invalid: "Readings invalid", no_data: "No data",
};

export const active = (boiler) => boiler.alarms.filter((alarm) => !alarm.shelved_until);
export const level = (alarms) => (alarms.some((alarm) => alarm.urgent) ? "urgent" : alarms.length ? "warn" : "");

export function census(boilers) {
  const counts = Object.entries(STATES).map(([status, text]) => [text, boilers.filter((each) => each.result.status === status).length]);
  return counts.filter(([, count]) => count).map(([text, count]) => el("span", el("strong", String(count)), ` ${text}`));
}

export function title(boiler) {
  const status = boiler.result.status;
  const state = STATES[status] ?? "Waiting for data";
  const abnormal = ["degraded", "invalid", "no_data"].includes(status);
  return el(".title", el("", el("h1", boiler.name), el("p.soft", boiler.fuel)), el("span.state", abnormal ? tag(state) : state));
}

export function efficiency({ shown }) {
  const uncertainty = shown.uncertainty_pp;
  return el(".hero", el("p.soft", `Efficiency, on the ${view.basis === "lhv" ? "lower" : "higher"} heating value`),
    el("span.value", number(shown.efficiency_pct)),
    shown.efficiency_pct != null && el("span.unit", `%${uncertainty ? ` ± ${number(uncertainty)}` : ""}`));
}

function figure(label, value, unit, digits, expected) {
  const units = inUnits(unit);
  return el("", el("p.soft", label), el("span.value", number(units.of(value), digits)), value != null && el("span.unit", units.name),
    expected != null && el("p.soft", `expected ${number(units.of(expected), digits)}`));
}

export function figures({ result, shown, currency }) {
  const cost = result.controllable_cost_per_h;
  const lost = cost != null ? [Math.abs(cost), `${currency}/h`, 1] : [shown.controllable_pp && Math.abs(shown.controllable_pp), "points", 2];
  return el(".figures",
    figure("Load", result.load_pct, "%", 0),
    figure("Excess air", result.excess_air_pct, "%", 0, result.excess_air_expected_pct),
    figure("CO", result.co_dry_ppm, "ppm", 0, result.co_expected_ppm),
    figure("Flue gas", result.flue_temperature_c, "°C", 0, result.flue_temperature_expected_c),
    figure(result.controllable_pp < 0 ? "Gain on baseline" : "Loss on baseline", ...lost));
}

export function remarks({ result, alarms }) {
  const lines = [result.reason && result.reason.replace(/^burner/, "Burner")];
  const unwatched = result.unwatched ? result.unwatched.split("; ").map((part) => part.split(": ")) : [];
  const label = (name) => view.fields[`alarm_${name}`]?.label ?? name;
  for (const [names, reason] of unwatched) lines.push(`Not watched: ${names.split(", ").map(label).join(", ")}, because ${reason}`);
  if (result.status && !alarms.length) lines.push(unwatched.length ? "No alarms in what is watched" : "No alarms");
  return lines.filter(Boolean).map((line) => el("p.soft", line));
}

export function alarmName(alarm) {
  if (alarm.shelved_until) return el("strong", `${alarm.label}, shelved until ${plantTime(alarm.shelved_until)}`);
  return el("span", tag(alarm.label, level([alarm])), alarm.acknowledged ? " ✓ Acknowledged" : el("strong", " New"));
}

export const cost = (alarm) => alarm.cost_per_day >= 0.5 && ` It costs about ${number(alarm.cost_per_day, 0)} ${alarm.currency} a day.`;

function notes(alarm) {
  const verb = (action) => (action.until === action.time ? "unshelved" : action.kind);
  return alarm.actions.map((action) => el("p.soft.note", `${plantTime(action.time)} ${verb(action)}${action.note && ": "}${action.note}`));
}

const TITLES = { acknowledge: "Acknowledge", shelve: "Shelve", "tune-up": "Record a tune-up, and adopt the new O2 and CO" };

function request(alarm, action) {
  const dialog = document.querySelector("dialog");
  const form = dialog.querySelector("form");
  form.reset();
  form.querySelector("h2").textContent = `${TITLES[action]}: ${alarm.label}`;
  form.querySelector("#shelf").hidden = action !== "shelve";
  form.querySelector(".refusal").textContent = "";
  form.querySelector("[type=button]").onclick = () => dialog.close();
  form.onsubmit = (event) => {
    event.preventDefault();
    ask(`api/alarms/${alarm.id}/${action}`, {}, { note: form.note.value, hours: Number(form.hours.value) }).then(
      () => dialog.close(),
      (error) => (form.querySelector(".refusal").textContent = `Not saved: ${error.message}`));
  };
  dialog.showModal();
}

export function standingAlarm(alarm, boilerName = "") {
  const button = (text, onclick) => el("button", text, { onclick, value: alarm.id });
  const unshelve = () => ask(`api/alarms/${alarm.id}/shelve`, {}, { hours: 0 }).catch((error) => alert(`Not saved: ${error.message}`));
  return el(`section.panel.stack.alarm.${alarm.shelved_until ? "" : level([alarm])}`,
    el(".title", el("span.state", boilerName && `${boilerName} `, alarmName(alarm)), el("span.soft", `since ${plantTime(alarm.raised)}${alarm.revised ? `, cause revised ${plantTime(alarm.revised)}` : ""}`)),
    el("p", alarm.message, cost(alarm), ` Likely cause: ${alarm.cause}`),
    el("p.advice", el("strong", "What to do: "), alarm.action),
    notes(alarm),
    !view.readOnly && el(".buttons",
      alarm.may_be_tune_up && button("It was a tune-up", () => request(alarm, "tune-up")),
      !alarm.acknowledged && button("Acknowledge", () => request(alarm, "acknowledge")),
      alarm.shelved_until ? button("Unshelve", unshelve) : button("Shelve", () => request(alarm, "shelve"))));
}

export function history(alarms, names) {
  if (!alarms.length) return el("p.soft", "No alarm has been raised.");
  const lasted = (alarm) => (alarm.cleared ? ago(alarm.cleared - alarm.raised) : alarm.live ? "standing" : "to the end of the replay");
  return table(["Raised", "Alarm", "What was seen"], alarms.map((alarm) => [
    [plantTime(alarm.raised), el("p.soft", lasted(alarm))],
    [alarm.label, names && el("p.soft", names[alarm.boiler] ?? alarm.boiler)],
    [alarm.message, alarm.ended_because && ` It ended because ${alarm.ended_because}.`, !alarm.live && el("span.soft", " (replayed)"), notes(alarm)]]));
}

export const links = (plant) => table(["Link", "State"], plant.links.map((link) => [link.name, link.ok ? link.state : [tag("Fault"), ` ${link.state}`]]));
