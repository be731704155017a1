// Totals in tables, for the plant view and the handover.
import { address, amount, el, inUnits, nameOf, number, table, view } from "./show.js";

const WORTH_SAYING = 1; // % of the time without a reading
const MOST_NAMED = 10;

/** Each has a heading, and a function that gives its cell. */
export function columns(all) {
  const currencies = new Set(all.map((each) => each.currency).filter(Boolean));
  const currency = currencies.size === 1 ? [...currencies][0] : "";
  const column = (label, key, si, { unit = inUnits(si), form = amount } = {}) => ({
    key, label, unit: unit.name.replace("t of steam", "t"), cell: (each) => form(unit.of(each.totals[key])),
  });
  const money = (label, key, si) => {
    const { unit, cell } = column(label, key, si);
    return { key, label, unit: `${currency} ${unit}`.trim(), cell: (each) => cell(each) + (currency || each.totals[key] == null ? "" : ` ${each.currency}`) };
  };
  const [basis, tenths] = [view.basis.toUpperCase(), (value) => number(value, 1)];
  return {
    fuel: column(`Fuel (${basis})`, view.basis === "lhv" ? "fuel_lhv_mwh" : "fuel_mwh", "MWh"),
    steam: column("Steam", "steam_t", "t of steam"),
    heat: column("Heat", "heat_mwh", "MWh"),
    cost: money("Cost", "cost", ""),
    co2: column("CO2", "co2_t", "t"),
    perTonne: money("Steam cost", "cost_per_t_steam", "per t"),
    efficiency: column("Efficiency", `efficiency_${view.basis}_pct`, `% ${basis}`, { form: tenths }),
    firing: column("Firing", "firing_hours", "h", { form: tenths }),
    starts: column("Starts", "starts", "", { form: (value) => number(value, 0) }),
  };
}

/** Each row is a name and its figures. A column that no row has is left out. */
export function totalsTable(label, first, rows, chosen) {
  const used = chosen.filter(({ key }) => rows.some(([, each]) => each.totals[key] != null));
  const hasGaps = rows.some(([, each]) => each.missing_pct >= WORTH_SAYING);
  const heading = ({ label, unit }) => [label, el("small", unit)];
  const headings = [first, ...used.map(heading), ...(hasGaps ? [heading({ label: "No reading", unit: "% of time" })] : [])];
  const cells = rows.map(([name, each]) => [name, ...used.map(({ cell }) => cell(each)), ...(hasGaps ? [number(each.missing_pct, 0)] : [])]);
  return table(label, headings, cells, headings.map((_, n) => n).slice(1));
}

/** A remark for each way in which the fuel of these boilers is estimated, with their names. */
export function estimates(boilers) {
  const estimated = boilers.filter((each) => each.estimated_fuel);
  return [...new Set(estimated.map((each) => each.estimated_fuel))].map((sentence) => {
    const ids = [...new Set(estimated.filter((each) => each.estimated_fuel === sentence).map((each) => each.boiler))];
    const more = ids.length > MOST_NAMED ? ` and ${number(ids.length - MOST_NAMED, 0)} more` : "";
    return el("p.soft", `${ids.slice(0, MOST_NAMED).map((id) => nameOf(id)).join(", ")}${more}: ${sentence}`);
  });
}

export const boilerLink = (id) => el("a", nameOf(id), { href: address({ boiler: id }) });
export const stillCounting = (pending, what) => pending > 0 && el("p", { role: "status" }, `${what} for ${pending} more ${pending > 1 ? "boilers" : "boiler"}…`);
