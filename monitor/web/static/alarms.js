// Alarms: one that stands or has cleared unseen, the history, and the page that lists them.
import { choice, confirm, field } from "./dialog.js";
import { address, ago, ask, el, fill, nameOf, number, panel, plantTime, stamp, table, tag, view } from "./show.js";

const AROUND = 3 * 3600; // s
const SHELVES = [["1", "1 hour"], ["8", "8 hours"], ["24", "1 day"], ["168", "1 week"]];
const MOST_LISTED = 100;

export const active = (boiler) => boiler.alarms.filter((alarm) => !alarm.shelved_until);
/** Those that call for the operator: standing and not shelved, or cleared and not acknowledged. */
export const calling = (boiler) => [...active(boiler), ...boiler.cleared_alarms];
export const listed = (boiler) => [...calling(boiler), ...boiler.alarms.filter((alarm) => alarm.shelved_until)];
export const level = (alarms) => (alarms.some((alarm) => alarm.urgent) ? "urgent" : alarms.length ? "warn" : "");

export function alarmName(alarm) {
  if (alarm.shelved_until) return el("strong", `${alarm.label}, shelved until ${plantTime(alarm.shelved_until)}`);
  const times = alarm.times_unseen > 1 ? `, ${alarm.times_unseen} times` : "";
  if (alarm.cleared) return el("span", tag(alarm.label, `${level([alarm])}.cleared`), el("strong", ` Cleared, not acknowledged${times}`));
  return el("span", tag(alarm.label, level([alarm])), alarm.acknowledged ? " ✓ Acknowledged" : el("strong", ` New${times}`));
}

export const cost = (alarm) => alarm.cost_per_day_now >= 0.5 && ` It now costs about ${number(alarm.cost_per_day_now, 0)} ${alarm.currency} a day ${alarm.cost_basis}.`;

export function around(alarm) {
  const end = alarm.cleared && alarm.cleared - alarm.raised < 86400 ? alarm.cleared : alarm.raised;
  return address({ boiler: alarm.boiler, from: alarm.raised - AROUND, to: end + AROUND });
}

export function deed(action) {
  const verb = action.until === action.time ? "unshelved" : action.kind;
  return `${plantTime(action.time)} ${verb}${action.who && ` by ${action.who}`}${action.note && `: ${action.note}`}`;
}

const notes = (alarm) => alarm.actions.map((action) => el("p.soft.note", deed(action)));

export function unshelve({ id, label, boiler }) {
  confirm({ title: `Unshelve: ${label}, ${nameOf(boiler)}`, request: () => [`api/alarms/${id}/shelve`, { hours: 0 }] });
}

function buttons(alarm) {
  const button = (text, onclick) => el("button", text, { onclick, value: alarm.id });
  const [path, which] = [`api/alarms/${alarm.id}`, `${alarm.label}, ${nameOf(alarm.boiler)}`];
  const acknowledge = () => confirm({ title: `Acknowledge: ${which}`, request: () => [`${path}/acknowledge`] });
  const shelve = () => confirm({ title: `Shelve: ${which}`, fields: field("For", choice("hours", SHELVES, "8")), note: "Reason", needsNote: true,
    request: ({ hours }) => [`${path}/shelve`, { hours: Number(hours) }] });
  const tuned = () => confirm({ title: `Record a tune-up: ${nameOf(alarm.boiler)}`, text: "The present O2 and CO will be learnt as normal, and this alarm will end.",
    request: () => [`${path}/tune-up`] });
  return [!alarm.acknowledged && button("Acknowledge", acknowledge),
    !alarm.cleared && (alarm.shelved_until ? button("Unshelve", () => unshelve(alarm)) : button("Shelve", shelve)),
    !alarm.cleared && alarm.may_be_tune_up && button("It was a tune-up", tuned)];
}

export function alarmPanel(alarm, boilerName = "") {
  const when = alarm.cleared ? `${plantTime(alarm.raised)} to ${plantTime(alarm.cleared)}` : `since ${plantTime(alarm.raised)}`;
  return el(`section.panel.stack.alarm.${alarm.shelved_until ? "" : level([alarm])}.${alarm.cleared ? "cleared" : ""}`,
    el(".title", el("span.state", boilerName && `${boilerName} `, alarmName(alarm)), el("span.soft", when)),
    alarm.now && el("p", el("strong", "Now: "), alarm.now, cost(alarm)),
    el(alarm.now ? "p.soft" : "p", alarm.now && "When raised: ", alarm.message, alarm.ended_because && ` It ended because ${alarm.ended_because}.`),
    el("p", `Likely cause${alarm.revised ? `, as revised at ${plantTime(alarm.revised)}` : ""}: ${alarm.cause}`),
    !alarm.cleared && el("p.advice", el("strong", "What to do: "), alarm.action),
    notes(alarm),
    el(".buttons", !view.readOnly && buttons(alarm), el("a", "Show the hours around it", { href: around(alarm) })));
}

export function history(alarms, withBoilers = false) {
  if (!alarms.length) return el("p.soft", "No alarm in this period.");
  const lasted = (alarm) => (alarm.cleared ? ago(alarm.cleared - alarm.raised) : alarm.live ? "standing" : "to the end of the replay");
  return table("Alarm history", ["Raised", "Alarm", "What was seen"], alarms.map((alarm) => [
    [el("a", stamp(alarm.raised), { href: around(alarm) }), el("p.soft.whole", lasted(alarm))],
    [alarm.label, withBoilers && el("p.soft", nameOf(alarm.boiler))],
    [alarm.message, alarm.ended_because && ` It ended because ${alarm.ended_because}.`, !alarm.live && el("span.soft", " (replayed)"), notes(alarm)]]));
}

export function alarmPage(main) {
  const [standing, past] = [el(".stack"), el("")];
  main.replaceChildren(el("h1", "Alarms"), standing, panel("History, the last 200", past));
  document.title = "Alarms";
  const order = (alarm) => 4 * Boolean(alarm.shelved_until) + 2 * !alarm.urgent + alarm.acknowledged;
  return async (plant) => {
    const all = plant.boilers.flatMap(listed).sort((one, other) => order(one) - order(other) || other.raised - one.raised);
    fill(standing, all.slice(0, MOST_LISTED).map((alarm) => alarmPanel(alarm, nameOf(alarm.boiler))),
      all.length > MOST_LISTED && el("p.panel", `${all.length - MOST_LISTED} more are on their boilers' pages.`),
      !all.length && el("p.panel", "No alarm stands, and none waits to be acknowledged."));
    const alarms = await ask("api/alarms", { limit: 200 });
    fill(past, alarms.length ? history(alarms, true) : el("p.soft", "No alarm has been raised."));
  };
}
