// The logbook: notes, cleanings and tune-ups.
import { choice, confirm, field } from "./dialog.js";
import { address, el, fromPlantTime, nameOf, plantTime, stamp, table, view } from "./show.js";

const KINDS = { note: "Note", cleaning: "Cleaning", "tune-up": "Tune-up", baseline: "Baseline" };
const AROUND = 12 * 3600; // s

export function newEntry(boiler = "", kind = "note") {
  const boilers = [["", "The whole plant"], ...Object.entries(view.names).sort((one, other) => one[1].localeCompare(other[1]))];
  const now = plantTime(view.now).replace(" ", "T");
  confirm({
    title: "New entry in the logbook",
    text: "After a cleaning or a tune-up, the saving is worked out. After a tune-up, O2 and CO are also learnt again.",
    fields: [field("Boiler", choice("boiler", boilers, boiler)), field("Kind", choice("kind", Object.entries(KINDS).slice(0, 3), kind)),
      field("Done at", el("input", { name: "time", type: "datetime-local", required: true, value: now }))],
    request: (values) => ["api/logbook", { boiler: values.boiler || null, kind: values.kind, time: values.time === now ? null : fromPlantTime(values.time) }],
  });
}

export const entryButton = (boiler) => !view.readOnly && el("button", "New entry", { onclick: () => newEntry(boiler) });

function remove(entry) {
  confirm({ title: "Remove this entry?", text: `${KINDS[entry.kind]} of ${plantTime(entry.time)}. ${entry.note}`, note: null, button: "Remove",
    request: () => [`api/logbook/${entry.id}/remove`] });
}

export function logbook(entries) {
  if (!entries.length) return el("p.soft", "No entry in this period.");
  const when = ({ boiler, time }) => (boiler == null ? stamp(time)
    : el("a", stamp(time), { href: address({ boiler, from: time - AROUND, to: time + AROUND }) }));
  return table("Logbook", ["When", "What", "Entry"], entries.map((entry) => [
    when(entry), [KINDS[entry.kind] ?? entry.kind, el("p.soft", nameOf(entry.boiler))],
    [el("p.typed", entry.note), el(".title", el("p.soft", entry.who && `by ${entry.who}`),
      !view.readOnly && entry.kind !== "baseline" && el("button.small", "Remove", { value: entry.id, onclick: () => remove(entry) }))]]));
}
