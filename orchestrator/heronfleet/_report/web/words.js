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

/** Keeps each number on one line with its unit. */
export const unbroken = (text) => text.replace(/(?<=\d) (?=(s|m|V|%|m\/s)(?!\w))/g, "\u00a0");

export const eventTitle = (name) =>
  capitalised(name.replace(/^unrep-/, "UNREP ").replace(/^gps-/, "GPS ").replace(/-(?!away)/g, " "));

const MODES = new Map([["goto", "go-to"], ["taken-over", "taken over"]]);
export const modeWords = (mode) => MODES.get(mode) ?? mode;

export const failsafeWords = (name) => name.replace("gps", "GPS").replaceAll("-", " ");

/** What starts a disturbance. */
export function onsetWords(when) {
  if (!when) return "from the start";
  const triggers = [["time_s", `at ${when.time_s} s`], ["travelled_m", `after ${when.travelled_m} m`], ["event", `on ${when.event}`]];
  const trigger = triggers.find(([key]) => key in when)?.[1] ?? "on command";
  return `${trigger}${when.delay_s ? ` + ${when.delay_s} s` : ""}${when.for_s ? `, for ${when.for_s} s` : ""}`;
}

/** The reason for a conflict is often only a thing and a time. */
export const IS_CONTACT = / in [\d.]+ s( \(|$)/;
