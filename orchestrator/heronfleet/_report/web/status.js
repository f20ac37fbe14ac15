// Whether a boat is safe, and whether the fleet is: a tone, a mark and words for each, so colour is never alone.
import { allWellWords, graver, shieldStatus } from "heronfleet/shield-status.js";
import { IS_CONTACT, capitalised, failsafeWords, quantity } from "heronfleet/words.js";

const VERDICTS = new Map([
  ["certified", { rank: 0, tone: "certified", mark: "✓", title: "Certified", explain: (why) => capitalised(why) || "The tube touches nothing" }],
  ["unknown", { rank: 2, tone: "unknown", mark: "?", title: "Unknown", explain: (why) => `No certificate: ${why || "no reason given"}` }],
  ["conflict", { rank: 5, tone: "conflict", mark: "✕", title: "Conflict", explain: (why) => (IS_CONTACT.test(why) ? `May touch ${why}` : capitalised(why) || "May touch something") }],
]);
const SAFETY_OFF = { rank: 1, tone: "plain", mark: "", title: "Safety off", explain: () => "No certificate is sought for this boat" };
const FAILSAFE_RANK = 3;
const BLOCKED_RANK = 2.5;
// In these modes the boat does not steer itself, so no verdict or tube of its own can hold.
const NOT_STEERING = new Map([
  ["waiting", { rank: 2, tone: "plain", mark: "…", title: "Waiting", text: "It has no thrust and no certificate until the start", tubeless: true }],
  ["taken-over", { rank: FAILSAFE_RANK, tone: "unknown", mark: "⚠", title: "Taken over", text: "A person has the hand controller, so nothing is certified", tubeless: true }],
]);

/** `past` marks a status whose numbers are no longer the present. */
export const staleStatus = (text) => ({ rank: 4, tone: "stale", mark: "!", title: "Stale", text, past: true });
export const waitingStatus = { rank: 2, tone: "plain", mark: "…", title: "Waiting", text: "Nothing has come from it yet", past: true };
export const overStatus = (text) => ({ rank: 1, tone: "plain", mark: "■", title: "Run over", text, past: true });

export function statusOf(reading) {
  const { verdict, reason } = reading;
  if (verdict === "unheard") return staleStatus("Nothing was heard from it at this time");
  const mode = reading.failsafe === "taken-over" ? reading.failsafe : reading.mode;
  if (NOT_STEERING.has(mode)) return NOT_STEERING.get(mode);
  const words = VERDICTS.get(verdict) ?? SAFETY_OFF;
  const shield = shieldStatus(reading);
  return shield && reading.shield_alone ? shield : { ...words, text: words.explain(reason), shield };
}

/** The worst boat's trouble, or else that there is none. */
export function fleetStatus(boats) {
  if (boats.every(({ status }) => status === waitingStatus)) {
    return { ...waitingStatus, text: "Waiting for the boats to start", more: "Each must join, compile its safety checks and have a fix" };
  }
  const troubles = boats.map(({ name, reading, status: both }) => {
    const status = graver(both);
    const failsafe = reading.failsafe && !status.past && status.rank < FAILSAFE_RANK;
    const words = failsafe ? { rank: FAILSAFE_RANK, tone: "conflict", mark: "⚠", text: `Failsafe, ${failsafeWords(reading.failsafe)}` } : status;
    const blocked = reading.blocked && !status.past && words.rank < BLOCKED_RANK && { rank: BLOCKED_RANK, tone: "unknown", mark: "⚠", text: reading.blocked };
    return { ...(blocked || words), name, soon: reading.time_to_conflict_s ?? 1e9 };
  });
  const [worst, ...rest] = troubles.sort((a, b) => b.rank - a.rank || a.soon - b.soon);
  const modes = Object.entries(counted(boats.filter(({ status }) => !status.past).map(({ reading }) => (reading.blocked ? "blocked" : reading.mode))));
  const doing = modes.filter(([mode]) => mode !== "mission").map(([mode, count]) => `${count} ${{ escape: "following an escape", fallback: "on the backup controller", hold: "holding", slow: "slowed", home: "bound for home or there", goto: "on the way to a point", manual: "driven from the console", "taken-over": "taken over", "break-away": "breaking away" }[mode] ?? mode}`);
  if (worst.rank === 0) {
    return { ...worst, text: allWellWords(boats), more: doing.join(", ") };
  }
  if (troubles.every((trouble) => trouble.title === SAFETY_OFF.title)) {
    return { ...worst, text: "Safety is off: no boat has a certificate", more: doing.join(", ") };
  }
  const others = rest.filter((trouble) => trouble.rank).length;
  const more = [worst.shield && !worst.shield.rank && "it has an escape in hand", others && `${others} more ${others > 1 ? "boats" : "boat"} in doubt`, ...doing].filter(Boolean).join(", ");
  return { ...worst, text: `${worst.name}: ${worst.text.charAt(0).toLowerCase()}${worst.text.slice(1)}`, more };
}

function counted(words) {
  const counts = {};
  for (const word of words) counts[word] = (counts[word] ?? 0) + 1;
  return counts;
}

/** What the map and the cards take of a boat at one time. */
export function boatView({ name, colour, craft }, pose, reading, status, tube, escape = []) {
  const placed = status.tone === "conflict" && Number.isFinite(reading.conflict_north_m);
  const text = Number.isFinite(reading.time_to_conflict_s) ? `in ${quantity(reading.time_to_conflict_s, 1, "s")}` : "";
  return {
    ...{ name, colour, craft, pose, reading, status },
    tube: status.past || status.tubeless ? [] : tube,
    escape: status.past || status.tubeless || !["certified", "conflict"].includes(reading.shield) ? null : { sections: escape, tone: reading.shield },
    conflict: placed ? { place: [reading.conflict_north_m, reading.conflict_east_m], text } : null,
  };
}
