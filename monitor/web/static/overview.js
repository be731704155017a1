// A tile for each boiler, the worst first.
import { active, alarmName, calling, cost, level, listed } from "./alarms.js";
import { census, efficiency, figures, hasTripped, links, remarks, title } from "./parts.js";
import { address, ask, el, fill, number, tag } from "./show.js";

const MOST_TILES = 24, MOST_IN_ALARM = 96, ROOMY_UP_TO = 3, FEW = 6;
const SPARK = { width: 240, height: 60 };

function svg(name, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  node.append(...children);
  return node;
}

/** O2 over the last four hours, in its normal band. */
function spark(found) {
  const known = found ? Object.values(found).flat().filter((value) => value != null) : [];
  if (!known.length) return el(".spark");
  const middle = (Math.min(...known) + Math.max(...known)) / 2, reach = Math.max(0.55 * (Math.max(...known) - Math.min(...known)), 0.5);
  const slot = SPARK.width / found.o2_pct.length;
  const y = (value) => (SPARK.height * (0.5 - (value - middle) / (2 * reach))).toFixed(1);
  const band = found.low_pct.map((low, n) => (low == null ? "" : `M${n * slot} ${y(low)}h${slot}V${y(found.high_pct[n])}h${-slot}z`));
  const line = found.o2_pct.map((o2, n) => (o2 == null ? "" : `${found.o2_pct[n - 1] == null ? "M" : "L"}${(n + 0.5) * slot} ${y(o2)}h0.01`));
  const range = `${number(middle - reach)} to ${number(middle + reach)} %`;
  return el(".spark", el("p.soft", `Dry O2, last 4 h, ${range}`),
    svg("svg", { viewBox: `0 0 ${SPARK.width} ${SPARK.height}`, preserveAspectRatio: "none", "aria-hidden": "true" },
      svg("path", { class: "band", d: band.join("") }), svg("path", { class: "line", d: line.join("") })));
}

function tile(boiler, sparks) {
  const frame = level(active(boiler)) || (calling(boiler).length ? `${level(calling(boiler))}.cleared` : hasTripped(boiler) ? "warn" : "");
  const advice = (alarm) => !alarm.shelved_until && !alarm.cleared && el("p.long", alarm.action, cost(alarm));
  return el(`a.panel.card.${frame}`, { href: address({ boiler: boiler.id }) },
    title(boiler, "h2"), el(".pair", efficiency(boiler), spark(sparks[boiler.id])), figures(boiler),
    el(".words", listed(boiler).map((alarm) => el(".called", el("p.state", alarmName(alarm)), advice(alarm))), remarks(boiler)));
}

export function overview(main) {
  const [tiles, more, state, counts] = [el(".grid.tiles"), el("p.soft"), el("section.panel"), el(".fleet")];
  const search = el("input", { type: "search", placeholder: "Find a boiler", ariaLabel: "Find a boiler", oninput: () => draw(newest) });
  const fleet = el(".fleet", search, counts);
  main.replaceChildren(el("h1.unseen", "Boilers"), fleet, tiles, more, state);
  document.title = "Boilers";
  fleet.hidden = true;
  let newest, sparks = {}, sparksFor = "", sparksDue = 0;

  async function draw(plant) {
    const { boilers } = (newest = plant);
    const found = boilers.filter((each) => `${each.id} ${each.name}`.toLowerCase().includes(search.value.trim().toLowerCase()));
    const shown = found.filter((each, place) => place < MOST_TILES || (place < MOST_IN_ALARM && calling(each).length));
    const faults = plant.links.filter((link) => !link.ok).map((link) => tag(`Fault: ${link.name}`));
    const unshown = found.filter((each) => !shown.includes(each)), inAlarm = unshown.filter((each) => calling(each).length).length;
    search.hidden = boilers.length <= MOST_TILES && !search.value;
    fleet.hidden = search.hidden && !faults.length;
    tiles.classList.toggle("compact", boilers.length > ROOMY_UP_TO);
    tiles.classList.toggle("few", boilers.length <= FEW);
    fill(counts, !search.hidden && census(boilers), faults);
    fill(tiles, shown.map((each) => tile(each, sparks)));
    more.textContent = found.length ? `${unshown.length} more, ${inAlarm || "none"} of them with an alarm. Find one by its name.` : "No boiler to show.";
    more.hidden = found.length > 0 && !unshown.length;
    fill(state, links(plant.links));

    const ids = shown.slice(0, MOST_TILES).map((each) => each.id).sort();
    if (ids.length && (String(ids) !== sparksFor || plant.now > sparksDue)) {
      [sparksFor, sparksDue] = [String(ids), plant.now + 60];
      ask("api/sparks", ids.map((id) => ["boiler", id])).then((answer) => (sparks = answer), () => (sparks = {}))
        .then(() => newest === plant && fill(tiles, shown.map((each) => tile(each, sparks))));
    }
  }
  return draw;
}
