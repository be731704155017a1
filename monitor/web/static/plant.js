// The plant view: its totals, its boilers side by side, and what to do.
import { troubles } from "./parts.js";
import { amount, ask, el, fill, inUnits, panel, plantTime, tag, view } from "./show.js";
import { boilerLink, columns, estimates, stillCounting, totalsTable } from "./totals.js";

const PERIODS = { shift: "This shift", day: "Today", month: "This month" };
const MOST_COMPARED = 50, MOST_TROUBLES = 10;

function plantTotals({ periods, pending }) {
  const rows = Object.entries(PERIODS).filter(([name]) => periods[name].plant).map(([name, label]) => [
    [label, el("p.soft.unbroken", `since ${plantTime(periods[name].start)}`)], periods[name].plant]);
  if (!rows.length) return stillCounting(pending, "Adding up the totals") || el("p.soft", "There are no results yet.");
  const { fuel, steam, heat, cost, co2, perTonne } = columns(rows.map(([, each]) => each));
  const lacksCost = Object.values(periods).some(({ plant, boilers }) => plant?.totals.cost == null && boilers.some((each) => each.totals.cost != null));
  return [totalsTable("Totals", "Period", rows, [fuel, steam, heat, cost, co2, perTonne]),
    ...estimates(Object.values(periods).flatMap(({ boilers }) => boilers)),
    lacksCost && el("p.soft", "The plant has a cost only if every boiler that has fired has a price, in one currency.")];
}

function sideBySide({ boilers }) {
  if (!boilers.length) return el("p.soft", "There are no results in this period.");
  const perTonneOf = (each) => each.totals.cost_per_t_steam;
  const sorted = boilers.toSorted((one, other) => (other.currency ?? "").localeCompare(one.currency ?? "") || (perTonneOf(other) ?? -1) - (perTonneOf(one) ?? -1));
  const { fuel, steam, cost, co2, perTonne, efficiency, starts } = columns(boilers);
  const dearest = new Set(boilers.map((each) => each.currency).filter(Boolean)).size === 1 && perTonneOf(sorted[0]);
  const bar = (each) => dearest > 0 && perTonneOf(each) != null && el(".bar", el("", { style: `width: ${(100 * perTonneOf(each) / dearest).toFixed(0)}%` }));
  const rows = sorted.slice(0, MOST_COMPARED).map((each) => [[boilerLink(each.boiler), bar(each)], each]);
  return [totalsTable("Boilers", "Boiler", rows, [perTonne, efficiency, steam, fuel, cost, co2, starts]),
    ...estimates(boilers),
    el("p.soft", `The most expensive steam comes first${dearest === false ? " within each currency" : ""}, by its fuel cost ${inUnits("per t").name}.`,
      sorted.length > MOST_COMPARED && ` ${sorted.length - MOST_COMPARED} more boilers are not shown.`)];
}

function toDo({ tasks, more, pending }) {
  const item = (task) => el("li", el(".title",
    el("p", task.is_urgent && [tag("Urgent", "urgent"), " "], boilerLink(task.boiler), ": ", el("strong", task.problem)),
    task.cost_per_day >= 0.5 && el(".cost", el("strong.number", `${amount(task.cost_per_day)} ${task.currency} a day`), el("p.soft", task.cost_basis))),
  el("p", task.what), task.details && el("p.soft", task.details));
  return [stillCounting(pending, "Reviewing the history"), tasks.length > 0 && el("ol.tasks", tasks.map(item)),
    !tasks.length && !pending && el("p.soft", "No alarm stands, and the history calls for no work."), more > 0 && el("p.soft", `And ${more} more.`)];
}

export function plantPage(main) {
  const [totals, compared, wrong, tasks] = [el(""), el(".stack"), el(".wrong"), el("")];
  let chosen = "day", newest;
  const buttons = Object.entries(PERIODS).map(([name, label]) => el("button", label, { value: name, onclick: () => { chosen = name; compare(); } }));
  main.replaceChildren(el("h1", "Plant"), el(".grid.wide", el(".stack", panel("Totals", totals),
    panel("Boilers side by side", el(".stack", el(".buttons", buttons), compared))), panel("What to do, in order of money", wrong, tasks)));
  document.title = "Plant";

  function compare() {
    buttons.forEach((button) => button.setAttribute("aria-pressed", button.value === chosen));
    if (newest) fill(compared, stillCounting(newest.pending, "Adding up the totals"), sideBySide(newest.periods[chosen]));
  }

  let due = 0, askedAfter;
  return async (plant) => {
    const found = troubles(plant);
    fill(wrong, found.slice(0, MOST_TROUBLES), found.length > MOST_TROUBLES && el("p", `And ${found.length - MOST_TROUBLES} more like these.`));
    if (Date.now() < due && askedAfter === view.changes) return;
    const [counted, list] = await Promise.all([ask("api/totals"), ask("api/to-do")]);
    fill(totals, plantTotals((newest = counted)));
    compare();
    fill(tasks, toDo(list));
    [due, askedAfter] = [counted.pending || list.pending ? 0 : Date.now() + 5000, view.changes];
  };
}
