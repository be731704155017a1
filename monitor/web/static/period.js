// The period that a boiler's page shows. It lives in the address, so that it can be shared and the browser's Back works.
import { address, el, fromPlantTime, plantTime, view } from "./show.js";

const DAY = 86400;
const RANGES = { Hour: 3600, Shift: 8 * 3600, Day: DAY, Week: 7 * DAY, Month: 30 * DAY, Year: 365 * DAY, "5 years": 1826 * DAY };
const SHORTEST = 600, LONGEST = 20 * 365 * DAY, BY_DAY_ABOVE = 21 * DAY;

/** One with a `range` ends now, and moves on. */
export function periodIn(query) {
  const [from, to] = ["from", "to"].map((name) => Number(query.get(name) ?? NaN));
  if (from >= 0 && to > from && to - from <= LONGEST && to < 1e10) return { from, to, isByDay: to - from > BY_DAY_ABOVE };
  const range = Object.hasOwn(RANGES, query.get("range")) ? query.get("range") : "Shift";
  return { range, from: view.now - RANGES[range], to: view.now, isByDay: RANGES[range] > BY_DAY_ABOVE };
}

export function show(boiler, from, to) {
  const length = Math.min(Math.max(to - from, SHORTEST), LONGEST);
  const start = Math.max(Math.round(Math.min((from + to - length) / 2, view.now - SHORTEST)), 0);
  location.hash = address({ boiler, from: start, to: start + Math.round(length) });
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
    if (to.reportValidity()) show(boiler, start, end);
  };

  function set(shown) {
    const chosen = (each) => each?.range ?? `${each?.from} ${each?.to}`;
    const isOther = chosen(shown) !== chosen(period);
    isEdited &&= !isOther;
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
