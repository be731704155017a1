// The period that a boiler's page shows. It lives in the address, so that it can be shared and the browser's Back works.
import { address, asUtc, el, fromPlantTime, plantTime, view } from "./show.js";

const DAY = 86400;
const RANGES = { Hour: 3600, Shift: 8 * 3600, Day: DAY, Week: 7 * DAY, Month: 30 * DAY, Year: 365 * DAY, "5 years": 1826 * DAY };
const SHORTEST = 600, LONGEST = 20 * 365 * DAY, BY_DAY_ABOVE = 21 * DAY;

const offsetAt = (seconds) => asUtc(plantTime(seconds, 19)) - Math.floor(seconds);

/** Its charts write a time with `clock`, and read it with `time`. Where the clocks change they keep the first, or an hour would fold back. */
function spanning(from, to, range) {
  const [isByDay, offset] = [to - from > BY_DAY_ABOVE, offsetAt(from)];
  if (isByDay || offset === offsetAt(to)) return { range, from, to, isByDay, clock: (seconds) => plantTime(seconds, 19), time: fromPlantTime };
  const clock = (seconds) => new Date(1000 * (seconds + offset)).toISOString().slice(0, 19);
  return { range, from, to, isByDay, clock, time: (text) => asUtc(text) - offset, keepsItsClock: true };
}

/** One with a `range` ends now, and moves on. */
export function periodIn(query) {
  const [from, to] = ["from", "to"].map((name) => Number(query.get(name) ?? NaN));
  if (from >= 0 && to > from && to - from <= LONGEST && to < 1e10) return spanning(from, to);
  const range = Object.hasOwn(RANGES, query.get("range")) ? query.get("range") : "Shift";
  return spanning(view.now - (range === "Shift" ? view.shift : RANGES[range]), view.now, range);
}

export function show(boiler, from, to) {
  const length = Math.min(Math.max(to - from, SHORTEST), LONGEST);
  const end = Math.round(Math.min(Math.max(to, (from + to + SHORTEST) / 2), view.now));
  location.hash = address({ boiler, from: end - Math.round(length), to: end });
}

/** Gives the controls, and a function that sets them to a period. */
export function periodControls(boiler) {
  let period;
  const button = (text, onclick) => el("button", text, { type: "button", onclick });
  const ranges = Object.keys(RANGES).map((range) => button(range, () => (location.hash = address({ boiler, range }))));
  const move = (back, forth) => () => show(boiler, period.from + back * (period.to - period.from), period.to + forth * (period.to - period.from));
  const later = button("Later", move(1, 1));
  const steps = [button("Earlier", move(-1, -1)), later, button("Zoom in", move(0.25, -0.25)), button("Zoom out", move(-0.5, 0.5))];
  const [from, to] = [0, 1].map(() => el("input", { type: "datetime-local", required: true, min: "1990-01-01T00:00", max: "2199-12-31T00:00" }));
  const picker = el("form.buttons", el("label", "From ", from), el("label", "To ", to), el("button", "Show"));
  let isEdited = false;
  picker.oninput = () => { isEdited = true; to.setCustomValidity(""); };
  picker.onsubmit = (event) => {
    event.preventDefault();
    const [start, end] = [from, to].map((input) => fromPlantTime(input.value));
    to.setCustomValidity(start >= end ? "To must come after From." : start > view.now ? "That period has not begun." : "");
    if (to.reportValidity()) show(boiler, start, Math.min(end, view.now));
  };

  function set(shown) {
    const chosen = (each) => each?.range ?? `${each?.from} ${each?.to}`;
    const isOther = chosen(shown) !== chosen(period);
    isEdited &&= !isOther;
    if (isOther) to.setCustomValidity("");
    period = shown;
    ranges.forEach((each) => each.setAttribute("aria-pressed", each.textContent === period.range));
    later.setAttribute("aria-disabled", period.to >= view.now);
    later.onclick = period.to >= view.now ? null : move(1, 1);
    if (isOther || !(isEdited || picker.contains(document.activeElement))) {
      [from.value, to.value] = [period.from, period.to].map((seconds) => plantTime(seconds).replace(" ", "T"));
    }
  }
  return [el(".period", el(".buttons", ranges), el(".buttons", steps), picker), set];
}
