// The run's outcome and its figures: the headline, and the tables.
import { boatName, element, labelled } from "heronfleet/dom.js";
import { capitalised, percent, quantity, seconds } from "heronfleet/words.js";

const OUTCOMES = {
  completed: ["certified", "✓", "The mission was completed in"],
  aground: ["conflict", "✕", "The run ended in a grounding after"],
  collision: ["conflict", "✕", "The run ended in a collision after"],
  aborted: ["unknown", "!", "The mission was aborted after"],
  timeout: ["unknown", "!", "The mission timed out after"],
  interrupted: ["unknown", "!", "The run was interrupted after"],
  error: ["conflict", "✕", "The run failed after"],
};

export function outcomeWords({ outcome, reason, sim_time_s: time }) {
  const [tone, mark, opening] = OUTCOMES[outcome] ?? ["plain", "", "The run ended after"];
  const start = time ? `${opening} ${seconds(time)}` : opening.replace(/(in|after)$/, "at its start");
  return { tone, title: `${mark} ${capitalised(outcome)}`, sentence: `${start}: ${reason.replace(/\.$/, "")}.` };
}

const metres = (value) => quantity(value, 2, "m");

/** The fleet's key figures. With several boats each is the worst boat's, so that none hides behind a mean. */
export function fleetFigures(summary, shieldsAlone) {
  const boats = Object.values(summary.vehicles);
  const worst = (pick, key) => {
    const values = boats.map((boat) => boat[key]).filter((value) => value !== null);
    return values.length ? pick(...values) : null;
  };
  const figures = [
    ["Escape in hand", worst(Math.min, "escape_in_hand_fraction"), percent, "of ticks", true],
    ["Overridden", shieldsAlone ? worst(Math.max, "overridden_fraction") : null, percent, "of ticks", true],
    ["Certified", shieldsAlone ? null : worst(Math.min, "certified_fraction"), percent, "of ticks", true],
    ["Tube coverage", worst(Math.min, "tube_coverage"), percent, "of tubes", true],
    ["Tube half-width", worst(Math.max, "tube_half_width_m"), metres, "median", true],
    ["Least clearance", shieldsAlone ? worst(Math.min, "least_clearance_m") : null, metres, "from the hull", true],
    ["Cross-track error", worst(Math.max, "cross_track_rmse_m"), metres, "RMS", true],
    ["Least separation", summary.min_separation_m, metres, "centre to centre", false],
  ];
  return figures
    .filter(([, value]) => value !== null)
    .map(([label, value, words, note, perBoat]) => {
      const figure = labelled(label, element("dd", {}, words(value)));
      figure.append(element("dd.note", {}, perBoat && boats.length > 1 ? `${note}, worst boat` : note));
      return figure;
    });
}

/** A row for each boat, and a column for each [heading, cell of a boat]. */
export function table(boats, columns) {
  const headings = ["Boat", ...columns.map(([heading]) => heading)].map((text) => element("th", { scope: "col" }, text));
  const row = (boat) => {
    const cells = columns.map(([, cell]) => element("td", {}, cell(boat)));
    return element("tr", {}, element("th", { scope: "row" }, boatName(boat)), ...cells);
  };
  const head = element("thead", {}, element("tr", {}, ...headings));
  return element("table", {}, head, element("tbody", {}, ...boats.map(row)));
}

export function trackingTable(boats) {
  const figure = (key, decimals, unit) => (boat) => quantity(boat.figures[key], decimals, unit);
  return table(boats, [
    ["Controller", (boat) => boat.controller],
    ["Cross-track", figure("cross_track_rmse_m", 2, "m")],
    ["Cross-track, greatest", figure("cross_track_max_m", 2, "m")],
    ["Cross-track, as navigated", figure("nav_cross_track_rmse_m", 2, "m")],
    ["Speed", figure("speed_rmse_mps", 3, "m/s")],
    ["Heading", figure("heading_rmse_deg", 1, "deg")],
    ["Yaw rate", figure("yaw_rate_rmse_radps", 3, "rad/s")],
    ["Off its mission", figure("held_s", 1, "s")],
    ["Least clearance", figure("least_clearance_m", 2, "m")],
  ]);
}

export function stationWords(unrep) {
  if (unrep.along_track_rmse_m === null) return "The UNREP station was never reached.";
  const [along, across] = [unrep.along_track_rmse_m, unrep.cross_track_rmse_m].map(metres);
  return `On the UNREP station, the error was ${along} along track and ${across} across it.`;
}

export function recordTable(boats, stripOf, onPick) {
  const firstAlarm = ({ name, figures: { first_alarm_s: time } }) =>
    time === null ? "none" : element("button.link", { onclick: () => onPick({ boat: name, time_s: time }) }, seconds(time));
  const share = (verdict) => [capitalised(verdict), (boat) => percent(boat.record.shares[verdict])];
  const width = ({ figures, record }) =>
    record.tubes ? `${metres(figures.tube_half_width_m)} at ${quantity(record.horizon_s, 1, "s")}` : "–";
  return table(boats, [
    ["Verdict over time", stripOf],
    ...["certified", "conflict", "unknown"].map(share),
    ["Certificate first lost", firstAlarm],
    ["Tube coverage", (boat) => percent(boat.figures.tube_coverage)],
    ["Tube half-width", width],
    ["Tubes that held", ({ record }) => `${record.tubes - record.missed} of ${record.tubes}`],
    ["Worst miss", ({ record }) => (record.missed ? quantity(record.worst_miss_m, 3, "m") : "none")],
  ]);
}
