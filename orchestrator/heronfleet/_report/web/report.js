// The report: reads the run's data, and ties the parts to one time and one chosen boat.
import { Cards } from "heronfleet/cards.js";
import { boatColour, element } from "heronfleet/dom.js";
import { EventList } from "heronfleet/events.js";
import { fleetFigures, outcomeWords, recordTable, stationWords, trackingTable } from "heronfleet/figures.js";
import { offset } from "heronfleet/geometry.js";
import { boatAt, poseAt, spellsOf, trailOf, trailUntil } from "heronfleet/history.js";
import { MapView } from "heronfleet/map.js";
import { Plots } from "heronfleet/plots.js";
import { Strip } from "heronfleet/strip.js";
import { Timeline } from "heronfleet/timeline.js";
import { seconds } from "heronfleet/words.js";

const part = (id) => document.getElementById(id);
const run = JSON.parse(part("data").textContent);
const { summary, scene } = run;
const end = summary.sim_time_s;

const boats = run.boats.map((boat, index) => {
  const known = { ...boat, colour: boatColour(index), spells: spellsOf(boat.statuses, end) };
  return { ...known, trail: trailOf(known), figures: summary.vehicles[boat.name], record: run.records[boat.name] };
});
const named = new Map(boats.map((boat) => [boat.name, boat]));
const judged = boats.filter((boat) => boat.record);

function writeHeadline() {
  const { tone, title, sentence } = outcomeWords(summary);
  const wall = summary.wall_time_s === null ? "" : ` It took ${seconds(summary.wall_time_s)} to run.`;
  const packages = new Set(Object.entries(run.versions).map(([name, by]) => (name === "heronfleet" ? `${name} ${by}` : by)));
  const texts = {
    mission: summary.mission,
    outcome: title,
    sentence,
    description: run.description,
    traceback: run.traceback,
    provenance: `Seed ${run.seed}, with ${[...packages].join(", ")}.${wall} To repeat it, run the mission.toml in this folder.`,
  };
  for (const [id, text] of Object.entries(texts)) part(id).textContent = text;
  part("outcome").classList.add(tone);
  part("failure").hidden = !run.traceback;
  part("fleet").append(...fleetFigures(summary));
}

/** Starts from the system's theme, and calls `onChange` at each change after that. */
function offerThemes(onChange) {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const use = (dark) => {
    document.documentElement.dataset.theme = dark ? "dark" : "light";
    part("theme").textContent = dark ? "Light" : "Dark";
    part("theme").title = `Use the ${dark ? "light" : "dark"} theme`;
    onChange();
  };
  system.onchange = () => use(system.matches);
  part("theme").onclick = () => use(document.documentElement.dataset.theme !== "dark");
  use(system.matches);
}

/** Where and when disturbances began. Those that began together share one mark. */
function findOnsets() {
  const onsets = new Map();
  for (const { kind, boat, time_s: time, message } of run.events.rows) {
    const pose = kind === "disturbance" && named.has(boat) && poseAt(named.get(boat).poses, time);
    if (!pose) continue;
    const key = `${boat} ${time}`;
    const text = [onsets.get(key)?.text, message.replace(/ begins$/, "")].filter(Boolean).join(", ");
    onsets.set(key, { boat, time, text, place: [pose.north, pose.east] });
  }
  return [...onsets.values()];
}

function mapLegend(onsets) {
  const happened = (verdict) => boats.some((boat) => boat.spells.some((spell) => spell.verdict === verdict));
  const horizon = Math.max(0, ...judged.map((boat) => boat.record.horizon_s));
  const entries = [
    ["tube", `Tube, 0 to ${horizon} s ahead`, horizon],
    ["dashed", "Plan", scene.paths.length],
    ["line", "Trail", true],
    ["band.conflict", "in conflict", happened("conflict")],
    ["dotted.unknown", "unknown", happened("unknown")],
    ["cross", "Possible contact", happened("conflict")],
    ["diamond", "Disturbance began", onsets.length],
    ["ring", "Station", scene.stations.length],
    ["land", "Land", scene.regions.some((region) => region.solid)],
    ["fence", "Fence", scene.regions.some((region) => !region.solid)],
  ];
  return entries.filter((entry) => entry[2]).map((entry) => entry.slice(0, 2));
}

function frameAt(time, onsets, chosen) {
  const stations = scene.stations.flatMap(({ boat, guide, from_s, to_s, abeam_m }) => {
    const pose = from_s <= time && time <= to_s && poseAt(named.get(guide).poses, time);
    return pose ? [{ place: offset(pose, 0, abeam_m), colour: named.get(boat).colour }] : [];
  });
  return {
    chosen,
    stations,
    boats: boats.map((boat) => boatAt(boat, time)),
    obstacles: scene.obstacles.map(({ name, craft, poses }) => ({ name, craft, pose: poseAt(poses, time) })),
    trails: boats.map((boat) => ({ colour: boat.colour, pieces: trailUntil(boat, time) })),
    onsets: onsets.filter((onset) => onset.time <= time + 1e-6),
  };
}

/** A run that went wrong opens at its end; any other, at its first certificate. */
function openingTime() {
  if (summary.outcome !== "completed") return end;
  return judged[0]?.spells.find((spell) => spell.verdict === "certified")?.from ?? 0;
}

/** Builds all that moves with time, and returns the parts that must be painted again for a new theme. */
function buildViewer() {
  const onsets = findOnsets();
  let chosen = (boats.find((boat) => summary.reason.startsWith(`${boat.name} `)) ?? boats[0]).name;
  const seek = (time) => timeline.seek(time);
  const choose = (name) => {
    chosen = name;
    plots.choose(name);
    timeline.choose(name);
    cards.reveal(name);
    map.follow(true);
  };
  const pick = ({ boat, time_s: time }) => {
    seek(time);
    if (named.has(boat)) choose(boat);
  };

  const map = new MapView(part("map"), {
    ...scene,
    onsets,
    paths: scene.paths.map((path) => ({ ...path, colour: named.get(path.boat).colour })),
    trails: boats.map((boat) => ({ colour: boat.colour, pieces: boat.trail })),
    legend: mapLegend(onsets),
  });
  if (run.thinning) part("map").append(element("p.legend", {}, run.thinning));
  const cards = new Cards(part("cards"), boats, choose);
  const events = new EventList(part("events"), run.events, pick);
  const plots = new Plots(part("plots"), { plots: run.plots, boats, onsets, end }, { onSeek: seek, onChoose: choose });
  const strips = new Map(judged.map((boat) => [boat, new Strip(boat.spells, end, seek)]));
  const timeline = new Timeline(part("timeline"), { boats: judged, end, tick: run.tick_s }, (time) => {
    const frame = frameAt(time, onsets, chosen);
    map.show(frame);
    cards.show(frame.boats, chosen);
    for (const timed of [events, plots, ...strips.values()]) timed.show(time);
  });

  const safetyOff = element("p.empty", {}, "Safety was off, so no boat was certified and no tube was issued.");
  part("record").append(judged.length ? recordTable(judged, (boat) => strips.get(boat).node, pick) : safetyOff);
  part("record-note").hidden = !judged.length;
  const unjudged = boats.filter((boat) => !boat.record).map((boat) => boat.name);
  if (unjudged.length) part("record-note").append(` Safety was off for ${unjudged.join(", ")}.`);
  part("figures").append(trackingTable(boats));
  if (summary.unrep) part("tracking-note").append(` ${stationWords(summary.unrep)}`);

  const makeRoom = () => document.documentElement.style.setProperty("--dock", `${part("timeline").offsetHeight}px`);
  new ResizeObserver(() => requestAnimationFrame(makeRoom)).observe(part("timeline"));
  plots.choose(chosen);
  timeline.choose(chosen);
  makeRoom();
  cards.reveal(chosen);
  seek(openingTime());
  return [map, plots, timeline, ...strips.values()];
}

let painted = [];
offerThemes(() => painted.forEach((each) => each.repaint()));
writeHeadline();
if (boats[0].poses.time_s.length) {
  painted = buildViewer();
} else {
  for (const id of ["viewer", "certificate", "tracking", "plots", "timeline"]) part(id).hidden = true;
  part("plots").after(element("p", {}, "The run ended before its first tick, so there is no track to show."));
}
