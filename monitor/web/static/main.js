// Chooses the view, keeps it current, and says so when it cannot.
import { alarmPage, calling, level } from "./alarms.js";
import { boilerPage } from "./boiler.js";
import { discard } from "./charts.js";
import { handoverPage } from "./handover.js";
import { overview } from "./overview.js";
import { plantPage } from "./plant.js";
import { ask, fill, plantTime, tag, view } from "./show.js";
import { sound } from "./sound.js";
import { tuningPage } from "./tuning.js";

const POLL = 2000, PATIENCE = 7000; // ms
/** By the first name in the address. Each builds its view, and gives the function that updates it. */
const VIEWS = { boiler: boilerPage, tuning: tuningPage, alarms: alarmPage, plant: plantPage, handover: handoverPage };
const OF_A_BOILER = ["boiler", "tuning"];
const main = document.querySelector("main");
const $ = (id) => document.getElementById(id);
let shown, plant, isUrgent = false, heard = Date.now();

function markAge() {
  const silent = Date.now() - heard > PATIENCE;
  const old = silent || plant?.current === false;
  document.body.classList.toggle("old", old);
  $("stale").hidden = !old;
  sound(old || isUrgent);
  const newest = Math.max(0, ...(plant?.boilers ?? []).map((boiler) => boiler.time));
  const since = newest ? ` These figures are old, from ${plantTime(newest)}.` : "";
  if (old) $("stale").textContent = `▲ ${silent ? "The monitor is not answering." : "The monitor has stopped recording."}${since}`;
}

function header() {
  $("units").textContent = view.us ? "SI units" : "US units";
  $("simulated").hidden = !plant.simulated;
  Object.assign($("shard"), { hidden: !plant.shard, textContent: `Shard ${plant.shard}: only part of the fleet` });
  $("clock").textContent = `${plant.user ? `${plant.user}, ` : ""}${plantTime(plant.now)} ${plant.timezone_name}`;
  const alarms = plant.boilers.flatMap(calling);
  fill($("alarm-link"), alarms.length ? tag(`Alarms: ${alarms.length}`, level(alarms)) : "Alarms");
  isUrgent = alarms.some((alarm) => alarm.urgent && !alarm.acknowledged);
}

/** One update of a view at a time. One that is asked for meanwhile follows it. */
async function update(page) {
  page.isDue = true;
  if (page.isBusy) return;
  page.isBusy = true;
  while (page.isDue && page === shown) {
    page.isDue = false;
    // The page counts as current only once it has been redrawn.
    await page.update(plant, new URLSearchParams(location.hash.slice(1))).then(() => (heard = Date.now()), (error) => console.warn(error));
  }
  page.isBusy = false;
  markAge();
}

async function refresh() {
  try {
    if (!view.fields.status) view.fields = await ask("api/fields");
    plant = await ask("api/plant");
  } catch {
    return; // markAge tells of it
  }
  Object.assign(view, { zone: plant.timezone, readOnly: plant.read_only, basis: plant.heating_value, usUnits: plant.us_units, now: plant.now, user: plant.user, shift: plant.shift_s });
  view.us = (localStorage.units ?? plant.units) === "us";
  view.names = Object.fromEntries(plant.boilers.map((boiler) => [boiler.id, boiler.name]));
  header();
  if (shown.boiler !== null && !Object.hasOwn(view.names, shown.boiler)) location.hash = "";
  else update(shown);
}

function route(isForced) {
  const theme = localStorage.theme ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
  document.documentElement.dataset.theme = theme;
  $("theme").textContent = theme === "dark" ? "Light" : "Dark";
  const query = new URLSearchParams(location.hash.slice(1));
  const name = Object.keys(VIEWS).find((each) => query.has(each)) ?? "";
  const boiler = OF_A_BOILER.includes(name) ? query.get(name) : null;
  if (isForced || name !== shown?.name || boiler !== shown.boiler) {
    discard(main);
    if (shown && !isForced) {
      main.focus();
      scrollTo(0, 0);
    }
    shown = { name, boiler, update: (VIEWS[name] ?? overview)(main, boiler) };
  }
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.getAttribute("href") === `#${name}` ? "page" : null;
  refresh();
}

$("theme").onclick = () => { localStorage.theme = $("theme").textContent.toLowerCase(); route(true); };
$("units").onclick = () => { view.us = !view.us; localStorage.units = view.us ? "us" : "si"; route(true); };
addEventListener("hashchange", () => route(false));
addEventListener("refresh", refresh);
route(true);
setInterval(refresh, POLL);
setInterval(markAge, 1000);
