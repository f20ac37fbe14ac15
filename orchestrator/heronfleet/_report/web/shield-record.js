// The report's account of each boat's shield, and the summary's warnings.
import { element, part } from "heronfleet/dom.js";
import { table } from "heronfleet/figures.js";
import { percent, seconds, unbroken } from "heronfleet/words.js";

/**
 * @typedef {object} Boat
 * @property {{ escape_in_hand_fraction: number, overridden_fraction: number }} figures
 * @property {{ veto_count: number, backup_s: number }} shield
 */

/**
 * @param {Boat[]} boats those that have a shield
 * @param {(boat: Boat) => HTMLElement} stripOf
 */
export function showShieldRecord(boats, stripOf) {
  /** @type {[string, (boat: Boat) => string | HTMLElement][]} */
  const columns = [
    ["Escape and vetoes over time", stripOf],
    ["Escape in hand", ({ figures }) => percent(figures.escape_in_hand_fraction)],
    ["Overridden", ({ figures }) => percent(figures.overridden_fraction)],
    ["Vetoes", ({ shield }) => String(shield.veto_count)],
    ["On the backup controller", ({ shield }) => seconds(shield.backup_s)],
  ];
  part("shield")?.toggleAttribute("hidden", !boats.length);
  if (boats.length) part("shield-record")?.append(table(boats, columns));
}

/** @param {string[]} warnings */
export function showWarnings(warnings) {
  part("warnings")?.toggleAttribute("hidden", !warnings.length);
  part("warnings")?.append(...warnings.map((warning) => element("li", {}, unbroken(warning))));
}
