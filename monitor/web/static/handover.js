// What one shift tells the next.
import { alarmName, around, deed, history, listed, unshelve } from "./alarms.js";
import { entryButton, logbook } from "./logbook.js";
import { troubles, unwatched } from "./parts.js";
import { address, ask, el, fill, nameOf, panel, plantTime, view } from "./show.js";
import { boilerLink, columns, estimates, stillCounting, totalsTable } from "./totals.js";

const MOST_LISTED = 50;

function bounded(items, nothing) {
  if (!items.length) return el("p.soft", nothing);
  return [el("ul", items.slice(0, MOST_LISTED).map((item) => el("li", item))), items.length > MOST_LISTED && el("p.soft", `And ${items.length - MOST_LISTED} more.`)];
}

function shiftTotals({ totals: { plant, boilers }, pending }) {
  if (!boilers.length) return stillCounting(pending, "Adding up the totals") || el("p.soft", "There are no results in this shift.");
  const { fuel, steam, heat, cost, co2, efficiency, firing, starts } = columns(boilers);
  const hasSum = plant && boilers.length > 1;
  const rows = [...boilers.slice(0, MOST_LISTED).map((each) => [boilerLink(each.boiler), each]), ...(hasSum ? [["The plant", plant]] : [])];
  return [stillCounting(pending, "Adding up the totals"),
    el(hasSum ? ".summed" : "", totalsTable("Totals of the shift", "Boiler", rows, [fuel, steam, heat, cost, co2, efficiency, firing, starts])),
    ...estimates(boilers),
    boilers.length > MOST_LISTED && el("p.soft", `${boilers.length - MOST_LISTED} more boilers are in the plant's total, but are not shown.`)];
}

function shelf(each) {
  return [el(".title", el("p", boilerLink(each.boiler), `: ${each.label}, until ${plantTime(each.action.until)}`),
    !view.readOnly && el("button.small", "Unshelve", { value: each.id, onclick: () => unshelve(each) })), el("p.soft", deed(each.action))];
}

export function handoverPage(main) {
  const at = {};
  const place = (name, kind = "") => (at[name] = el(kind));
  main.replaceChildren(el(".title", place("heading", "h1"), place("steps", ".buttons.apart")), panel("Totals", place("totals")),
    el(".grid", panel("Wrong now, or not acknowledged", place("standing")), panel("On the shelf now", place("shelves")),
      panel("Not watched", place("unwatched"))),
    el(".grid.wide", panel("Alarms in the shift", place("alarms")), panel("Logbook, of this shift and the next", place("logbook", ".stack"))));
  document.title = at.heading.textContent = "Handover";

  let due = 0, askedFor = "";
  return async (plant, query) => {
    const standing = plant.boilers.flatMap(listed).filter((alarm) => !alarm.shelved_until);
    fill(at.standing, bounded([...troubles(plant), ...standing.map((alarm) => [el("p", el("a", nameOf(alarm.boiler), { href: around(alarm) }), " ", alarmName(alarm)),
      el("p.soft", alarm.now || alarm.message)])], "Nothing."));
    if (Date.now() < due && askedFor === `${query} ${view.changes}`) return;
    const asked = `${query} ${view.changes}`, time = Number(query.get("handover"));
    const found = await ask("api/handover", time > 7e8 && time < 1e10 ? { at: time } : {});
    const { start, end } = found.totals, isOver = end <= plant.now;
    at.heading.textContent = `Handover: ${plantTime(start)} to ${plantTime(end).slice(11)}${isOver ? "" : ", so far"}`;
    fill(at.steps, el("a", "Earlier shift", { href: address({ handover: start - 1 }) }), isOver && el("a", "Later shift", { href: address({ handover: end }) }));
    fill(at.totals, shiftTotals(found));
    fill(at.shelves, bounded(found.shelves.map(shelf), "Nothing."));
    const lines = (boiler, sentences, when) => sentences.map((sentence) => [boilerLink(boiler), `, ${when}: ${sentence}`]);
    fill(at.unwatched, bounded([...plant.boilers.flatMap((each) => lines(each.id, unwatched(each), "now")),
      ...Object.entries(found.unwatched).flatMap(([boiler, sentences]) => lines(boiler, sentences, "in the shift"))],
    found.pending ? "Not known yet." : "Nothing, except for short moments."));
    fill(at.alarms, history(found.alarms, true), found.has_more_alarms && el("p.soft", "There were more. The command \"alarms\" lists them all."));
    fill(at.logbook, el("", entryButton()), logbook(found.logbook));
    [due, askedFor] = [found.pending ? 0 : Date.now() + 5000, asked];
  };
}
