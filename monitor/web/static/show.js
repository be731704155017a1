// Building blocks. Text only ever reaches the page as text nodes, so no name or note can become markup.

export const view = { zone: "UTC", us: false, usUnits: {}, basis: "hhv", readOnly: false, fields: {}, now: 0, user: null, names: {}, changes: 0, shift: 0 };

export function el(name, ...children) {
  const [tag, ...classes] = name.split(".");
  const node = document.createElement(tag || "div");
  node.classList.add(...classes.filter(Boolean));
  for (const child of children.flat(3)) {
    if (child?.constructor === Object) Object.assign(node, child);
    else if (child || child === 0) node.append(child);
  }
  return node;
}

const sameControl = (one, other) => one.tagName === other.tagName && one.value === other.value
  && (one.href ? one.href === other.href : one.ariaLabel ? one.ariaLabel === other.ariaLabel : one.textContent === other.textContent);

/** Leaves a part alone when nothing in it has changed. Otherwise the keyboard's focus goes to the same control again. */
export function fill(place, ...children) {
  const fresh = el("", ...children);
  if (fresh.innerHTML === place.innerHTML) return;
  const focused = place.contains(document.activeElement) && document.activeElement;
  const scrolled = [...place.querySelectorAll(".scroll")].map((each) => each.scrollLeft);
  place.replaceChildren(...fresh.childNodes);
  place.querySelectorAll(".scroll").forEach((each, n) => (each.scrollLeft = scrolled[n] ?? 0));
  if (focused) refocus(focused, place);
}

/** Where that control is gone, the focus must not fall on another alarm's button. */
export function refocus(old, place) {
  const controls = [...place.querySelectorAll("a, button, [tabindex]")];
  const same = controls.find((each) => sameControl(each, old)) ?? controls.find((each) => old.value && each.value === old.value);
  (same ?? document.querySelector("main")).focus({ preventScroll: true });
}

export const panel = (heading, ...content) => el("section.panel", el("h2", heading), content);
export const address = (query) => `#${new URLSearchParams(query)}`;
export const nameOf = (boiler) => (boiler == null ? "The plant" : view.names[boiler] ?? boiler);
export const refresh = () => dispatchEvent(new Event("refresh"));

export async function ask(path, query = {}, body = undefined) {
  const options = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const url = new URL(`${path}?${new URLSearchParams(query)}`, location.origin + location.pathname);
  const answer = await fetch(url, { ...options, signal: AbortSignal.timeout(path === "api/plant" ? 4000 : 20000) });
  if (!answer.ok) throw new Error([(await answer.json()).detail].flat().map((each) => each.msg ?? each).join("; "));
  return answer.json();
}

export function inUnits(unit) {
  const [name, scale, offset] = (view.us && view.usUnits[unit]) || [unit, 1, 0];
  return { name, of: (value) => (value == null ? null : value * scale + offset) };
}

export function number(value, digits = 1) {
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay: "negative" };
  return value == null ? "–" : value.toLocaleString("en-US", options);
}

let formats = {};
/** Plant time, as 2025-01-31 08:00:00. */
export function plantTime(seconds, length = 16) {
  formats[view.zone] ??= new Intl.DateTimeFormat("sv-SE", { timeZone: view.zone, dateStyle: "short", timeStyle: "medium" });
  return formats[view.zone].format(1000 * seconds).slice(0, length);
}

/** The same for a narrow cell, which may break it only between the date and the time. */
export const stamp = (seconds) => [el("span.unbroken", plantTime(seconds, 10)), plantTime(seconds).slice(10)];

/** The seconds of a date or time, were it in UTC. */
export const asUtc = (text) => Date.parse(`${text.padEnd(19, "0000-00-00 00:00:00".slice(text.length)).replace(" ", "T")}Z`) / 1000;

/** The reverse of plantTime. A time that the clocks repeat or skip gives one that is near it. */
export function fromPlantTime(text) {
  const wanted = Math.floor(asUtc(text));
  if (Number.isNaN(wanted)) return NaN;
  let seconds = wanted;
  for (let round = 0; round < 2; round++) seconds += wanted - asUtc(plantTime(seconds, 19));
  return seconds;
}

/** With three or four digits that mean something. */
export const amount = (value) => number(value, Math.abs(value) >= 99.95 || !value ? 0 : Math.abs(value) >= 9.995 ? 1 : 2);

export function ago(seconds) {
  if (seconds == null) return "–";
  const [size, name] = [[86400, "days"], [3600, "h"], [60, "min"]].find(([size]) => seconds >= 2 * size) ?? [1, "s"];
  return `${Math.max(Math.round(seconds / size), 0)} ${name}`;
}

export const tag = (text, level = "warn") => el(`span.tag.${level}`, `${level.startsWith("urgent") ? "■" : "▲"} ${text}`);

export function table(label, headings, rows, numeric = []) {
  const cells = (name, row) => el("tr", row.map((cell, n) => el(numeric.includes(n) ? `${name}.number` : name, cell)));
  return el(".scroll", { tabIndex: 0, role: "group", ariaLabel: label }, el("table", cells("th", headings), rows.map((row) => cells("td", row))));
}
