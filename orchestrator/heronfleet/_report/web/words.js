// Numbers and verdicts as a person reads them.

export function quantity(value, decimals, unit = "") {
  if (!Number.isFinite(value)) return "–";
  const digits = value.toFixed(decimals).replace(/^-(?=[0.]*$)/, "").replace("-", "−");
  return unit ? `${digits}\u00a0${unit}` : digits;
}

export const seconds = (value) => quantity(value, 1, "s");

/** A share that is short of all, or more than none, never rounds to either. */
export function percent(share) {
  if (share > 0.999 && share < 1) return quantity(99.9, 1, "%");
  if (share > 0 && share < 0.001) return `<${quantity(0.1, 1, "%")}`;
  return quantity(share === null ? null : 100 * share, 1, "%");
}

export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

const VERDICTS = new Map([
  ["certified", { tone: "certified", title: "✓ Certified", explain: (why) => why || "The tube touches nothing" }],
  ["conflict", { tone: "conflict", title: "✕ Conflict", explain: (why) => `May touch ${why || "something"}` }],
  ["unknown", { tone: "unknown", title: "? Unknown", explain: (why) => `Not certified: ${why || "no reason given"}` }],
]);
const SAFETY_OFF = { tone: "plain", title: "Safety off", explain: () => "No certificate is sought for this boat" };

export const verdictWords = (verdict) => VERDICTS.get(verdict) ?? SAFETY_OFF;
