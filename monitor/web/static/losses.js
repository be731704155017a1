// The table of losses. Each column adds up as it is printed.
import { el, number, table, view } from "./show.js";

const hundredths = (value) => Math.round(100 * value);

/** What rounding leaves over goes to the largest row. */
function addingUp(values, total) {
  const rounded = values.map(hundredths);
  rounded[values.indexOf(Math.max(...values))] += hundredths(total) - rounded.reduce((sum, each) => sum + each);
  return [...rounded, hundredths(total)];
}

export function losses({ result, shown }) {
  if (result.efficiency_hhv_pct == null) return el("p.soft", "There is no heat balance now.");
  const all = Object.keys(shown).filter((name) => view.fields[name]?.section === "loss");
  const names = all.filter((name) => Math.max(Math.abs(shown[name]), Math.abs(shown[`expected_${name}`] ?? 0)) >= 0.005);
  const now = addingUp([...names.map((name) => shown[name]), -shown.credits_pct], 100 - shown.efficiency_pct);

  // A loss that does not follow the combustion is expected as it is. The credits follow the air, and are what is left.
  const expectedLosses = names.map((name) => shown[`expected_${name}`] ?? shown[name]);
  const expectedTotal = 100 - shown.expected_efficiency_pct;
  const expected = addingUp([...expectedLosses, expectedTotal - expectedLosses.reduce((sum, each) => sum + each)], expectedTotal);

  const labels = [...names.map((name) => view.fields[name].label), shown.credits_pct < 0 ? "Cold air and fuel" : "Less credits", "Lost in all"];
  const cell = (value) => number(Number.isNaN(value) ? null : value / 100, 2);
  const rows = labels.map((label, n) => [label, ...[now[n], Number.isNaN(expectedTotal) ? NaN : expected[n]].map(cell), cell(Number.isNaN(expectedTotal) ? NaN : now[n] - expected[n])]);
  const logged = Object.keys(result).filter((name) => /^logged_|^(nox|so2)_reference_/.test(name) && result[name] != null)
    .map((name) => el("p", `${view.fields[name].label}: ${number(result[name], 1)} ${view.fields[name].unit}`));
  return [el(".summed", table("Losses", [`% of the ${view.basis.toUpperCase()}`, "Now", "Expected", "Difference"], rows, [1, 2, 3])), ...logged,
    result.assumed && el("p.soft", `Assumed: ${result.assumed.replaceAll("_", " ")}`)];
}
