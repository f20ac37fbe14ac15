// The report: reads the data of a run, or of two, and ties the parts to one time and one chosen boat.
import { Cards } from "heronfleet/cards.js";
import { boatColour, element, fill, offerThemes, part } from "heronfleet/dom.js";
import { EventList } from "heronfleet/events.js";
import { fleetFigures, outcomeWords, recordTable, stationWords, trackingTable } from "heronfleet/figures.js";
import { offset } from "heronfleet/geometry.js";
import { boatAt, mergedOnsets, poseAt, spellsOf, trailOf, trailUntil } from "heronfleet/history.js";
import { MapView, mapLegend } from "heronfleet/map.js";
import { Plots } from "heronfleet/plots.js";
import { showShieldRecord, showWarnings } from "heronfleet/shield-record.js";
import { Strip } from "heronfleet/strip.js";
import { Timeline } from "heronfleet/timeline.js";
import { seconds } from "heronfleet/words.js";

const report = JSON.parse(part("data").textContent);
const { runs, scene } = report;
const end = Math.max(...runs.map((run) => run.summary.sim_time_s));
const tagged = (run, text) => (run.label ? `${run.label}: ${text}` : text);

const boats = report.boats.map((boat, index) => {
  const { summary } = runs[boat.run];
  const known = { ...boat, summary, colour: boatColour(index), spells: spellsOf(boat.statuses, summary.sim_time_s) };
  const escapeSpells = spellsOf({ time_s: boat.statuses.time_s, verdict: boat.statuses.shield ?? [] }, summary.sim_time_s);
  return { ...known, escapeSpells, vetoes: boat.shield?.vetoes ?? [], trail: trailOf(known) };
});
const named = new Map(boats.map((boat) => [boat.name, boat]));
const judged = boats.filter((boat) => boat.record);
const shielded = boats.filter((boat) => boat.shield);
const withTubes = judged.filter((boat) => !boat.shield?.alone);

function provenance(run) {
  const { wall_time_s: wall } = run.summary;
  const packages = new Set(Object.entries(run.versions).map(([name, by]) => (name === "heronfleet" ? `${name} ${by}` : by)));
  const took = Number.isFinite(wall) ? ` It took ${seconds(wall)} to run.` : "";
  const again = run.source === "simulated" ? " To repeat it, run the mission.toml in its folder." : "";
  return element("p", {}, tagged(run, `${run.basis} Seed ${run.seed}, with ${[...packages].join(", ")}.${took}${again}`));
}

function writeHeadline() {
  const distinct = (read) => [...new Set(runs.map(read))].filter(Boolean);
  const traceback = distinct((run) => run.traceback).join("\n\n");
  fill({
    mission: distinct((run) => run.summary.mission).join(" against "),
    description: [...distinct((run) => run.description), ...distinct((run) => run.note)].join(" · "),
    traceback,
  });
  for (const run of runs) {
    const { tone, title, sentence } = outcomeWords(run.summary);
    if (run.has_mission) part("badges").append(element(`span.badge.${tone}`, {}, tagged(run, title)));
    part("sentence").append(element("p", {}, tagged(run, run.has_mission ? sentence : `The recording lasts ${seconds(run.summary.sim_time_s)}.`)));
  }
  const mixed = distinct((run) => run.source_label).length > 1;
  for (const run of mixed ? runs : runs.slice(0, 1)) {
    const needsTag = mixed && run.label !== run.source_label.toLowerCase();
    part("badges").append(element("span.badge.plain", { title: run.basis }, needsTag ? tagged(run, run.source_label) : run.source_label));
  }
  part("provenance").append(...runs.map(provenance));
  part("failure").hidden = !traceback;
  showWarnings(runs.flatMap((run) => run.summary.warnings.map((warning) => tagged(run, warning))));
  if (runs.length === 1) part("fleet").append(...fleetFigures(runs[0].summary, shielded.length && !withTubes.length));
}

function findOnsets() {
  const rows = report.events.rows.filter(({ kind, boat }) => kind === "disturbance" && named.has(boat));
  const placeOf = (pose) => [pose?.north, pose?.east];
  return mergedOnsets(rows.map((row) => ({ ...row, place: placeOf(poseAt(named.get(row.boat).poses, row.time_s)) })));
}

function legendFor(onsets) {
  const happened = (verdict) => boats.some((boat) => boat.spells.some((spell) => spell.verdict === verdict));
  const horizon = Math.max(0, ...judged.map((boat) => boat.record.horizon_s));
  const verdicts = { conflict: happened("conflict"), unknown: happened("unknown") };
  const tube = horizon && `0 to ${horizon} s ahead`;
  const shield = { escape: shielded.length, veto: boats.some((boat) => boat.vetoes.length) };
  return mapLegend(scene, { ...verdicts, ...shield, tube, trail: true, onset: onsets.length, station: scene.stations.length });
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
    vetoes: boats.flatMap((boat) => boat.vetoes).filter((veto) => veto.time_s <= time + 1e-6),
  };
}

/** A run that went wrong opens at its end; any other, at its first certificate. */
function openingTime() {
  const failed = runs.filter(({ summary }) => summary.outcome !== "completed");
  if (failed.length) return Math.min(...failed.map(({ summary }) => summary.sim_time_s));
  return judged[0]?.spells.find((spell) => spell.verdict === "certified")?.from ?? boats[0].poses.time_s[0];
}

/** Builds all that moves with time, and returns the parts that must be painted again for a new theme. */
function buildViewer() {
  const onsets = findOnsets();
  let chosen = (boats.find((boat) => boat.summary.reason.startsWith(`${boat.twin ?? boat.name} `)) ?? boats[0]).name;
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

  const map = new MapView(part("map"));
  map.setScene({
    ...scene,
    onsets,
    paths: scene.paths.map((path) => ({ ...path, colour: named.get(path.boat).colour })),
    trails: boats.map((boat) => ({ colour: boat.colour, pieces: boat.trail })),
    legend: legendFor(onsets),
  });
  if (report.notes.length) part("map").append(element("p.legend", {}, report.notes.join(" ")));
  const cards = new Cards(part("cards"), boats, { onChoose: choose });
  const events = new EventList(part("events"), report.events, pick);
  const plots = new Plots(part("plots"), { plots: report.plots, boats, onsets, end }, { onSeek: seek, onChoose: choose });
  const strips = new Map(withTubes.map((boat) => [boat, new Strip(boat.spells, end, seek)]));
  const escapeStrips = new Map(shielded.map((boat) => [boat, new Strip(boat.escapeSpells, end, seek, boat.vetoes)]));
  const timeline = new Timeline(part("timeline"), { boats: judged, end, tick: report.tick_s }, (time) => {
    const frame = frameAt(time, onsets, chosen);
    map.show(frame);
    cards.show(frame.boats, chosen);
    for (const timed of [events, plots, ...strips.values(), ...escapeStrips.values()]) timed.show(time);
  });

  const safetyOff = element("p.empty", {}, "Safety was off, so no boat was certified and no tube was issued.");
  part("record").append(judged.length ? recordTable(withTubes, (boat) => strips.get(boat).node, pick) : safetyOff);
  showShieldRecord(shielded, (boat) => escapeStrips.get(boat).node);
  part("certificate").hidden = judged.length > 0 && !withTubes.length;
  part("record-note").hidden = !judged.length;
  if (runs.some((run) => run.source !== "simulated")) {
    part("record-note").append(" Outside a simulation the true position is not known, and the boat's own estimate stands for it.");
  }
  const unjudged = boats.filter((boat) => !boat.record).map((boat) => boat.name);
  if (unjudged.length) part("record-note").append(` Safety was off for ${unjudged.join(", ")}.`);
  part("figures").append(trackingTable(boats));
  if (runs.some((run) => run.source === "simulated")) {
    part("tracking-note").append(` The simulated truth is scored against the plan and the demand; "as navigated" scores the boat's own estimate instead.`);
  }
  for (const run of runs) if (run.summary.unrep) part("tracking-note").append(` ${tagged(run, stationWords(run.summary.unrep))}`);

  const makeRoom = () => document.documentElement.style.setProperty("--dock", `${part("timeline").offsetHeight}px`);
  new ResizeObserver(() => requestAnimationFrame(makeRoom)).observe(part("timeline"));
  plots.choose(chosen);
  timeline.choose(chosen);
  makeRoom();
  cards.reveal(chosen);
  seek(openingTime());
  return [map, plots, timeline, ...strips.values(), ...escapeStrips.values()];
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
