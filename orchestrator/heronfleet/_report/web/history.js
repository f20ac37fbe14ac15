// Looks up a boat's recorded history, which is held as columns beside `time_s`.
import { between } from "heronfleet/geometry.js";
import { boatView, overStatus, statusOf } from "heronfleet/status.js";
import { seconds } from "heronfleet/words.js";

/** The index of the last time that is not after `time`, or -1. */
export function indexAt(times, time) {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] <= time + 1e-6) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

function rowAt(columns, time) {
  const index = Math.max(indexAt(columns.time_s, time), 0);
  return Object.fromEntries(Object.entries(columns).map(([key, values]) => [key, values[index]]));
}

/** North, east and heading, blended between the two nearest poses; null where the place is not known. */
export function poseAt(poses, time) {
  const index = Math.max(indexAt(poses.time_s, time), 0);
  const known = (at) => Number.isFinite(poses.north_m[at]) && Number.isFinite(poses.east_m[at]);
  if (!known(index)) return null;
  const next = known(index + 1) ? index + 1 : index;
  const gap = poses.time_s[next] - poses.time_s[index];
  const share = gap > 0 ? (time - poses.time_s[index]) / gap : 0;
  const pose = (at) => ({ north: poses.north_m[at], east: poses.east_m[at], heading: poses.heading_deg[at] });
  return between(pose(index), pose(next), share);
}

/** The last tube that was kept, less the sections that are already past. */
function tubeAt(tubes, time) {
  const index = indexAt(tubes.time_s, time);
  const tube = tubes.issued[index];
  if (!tube) return [];
  const past = Math.floor(((time - tubes.time_s[index]) / tube.horizon_s) * (tube.sections.length - 1));
  return tube.sections.slice(Math.max(past, 0));
}

/** One boat at one time, as the map and the cards take it. */
export function boatAt(boat, time) {
  const reading = Object.assign({}, ...[boat.poses, boat.gauges, boat.statuses].map((columns) => rowAt(columns, time)));
  reading.shield_alone = boat.shield?.alone;
  const { sim_time_s: end, outcome } = boat.summary;
  if (time < boat.poses.time_s[0] - 1e-6) return boatView(boat, null, {}, statusOf({ verdict: "unheard" }), []);
  const status = time > end + 1e-6 ? overStatus(`It ended at ${seconds(end)}: ${outcome}`) : statusOf(reading);
  return boatView(boat, poseAt(boat.poses, time), reading, status, tubeAt(boat.tubes, time), tubeAt(boat.escapes, time));
}

/** Marks for the map, from disturbances' events that each have a place. Those that began together share one. */
export function mergedOnsets(rows) {
  const onsets = new Map();
  for (const { boat, time_s: time, message, place } of rows.filter((row) => row.place.every(Number.isFinite))) {
    const key = `${boat} ${time}`;
    const text = [onsets.get(key)?.text, message.replace(/ begins.*$/, "")].filter(Boolean).join(", ");
    onsets.set(key, { boat, time, text, place });
  }
  return [...onsets.values()];
}

/** Each unbroken stretch of one verdict. */
export function spellsOf(statuses, end) {
  const spells = [];
  statuses.verdict.forEach((verdict, index) => {
    const to = statuses.time_s[index + 1] ?? end;
    if (spells.at(-1)?.verdict === verdict) spells.at(-1).to = to;
    else spells.push({ verdict, from: statuses.time_s[index], to });
  });
  return spells;
}

/** The places, as [north, east], that a craft passed between two times. */
export function placesBetween(poses, from, to) {
  const ends = [from, to].map((time) => poseAt(poses, time)).map((pose) => (pose ? [[pose.north, pose.east]] : []));
  const places = ends[0];
  for (let at = indexAt(poses.time_s, from) + 1; poses.time_s[at] < to; at++) {
    if (poses.north_m[at] !== null && poses.east_m[at] !== null) places.push([poses.north_m[at], poses.east_m[at]]);
  }
  return places.concat(ends[1]);
}

/** A boat's whole trail, in pieces of one verdict. */
export const trailOf = (boat) =>
  boat.spells.map((spell) => ({ ...spell, places: placesBetween(boat.poses, spell.from, spell.to) }));

/** The part of a boat's trail that lies before `time`. */
export const trailUntil = (boat, time) =>
  boat.trail
    .filter((piece) => piece.from <= time + 1e-6)
    .map((piece) => (piece.to > time ? { ...piece, places: placesBetween(boat.poses, piece.from, time) } : piece));
