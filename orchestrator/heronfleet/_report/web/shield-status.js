// The shield's verdict in words. It is of the escape in hand, and says nothing of where the mission would lead.
import { element, write } from "heronfleet/dom.js";
import { IS_CONTACT, capitalised, unbroken } from "heronfleet/words.js";

/** @typedef {{ shield?: string, shield_reason?: string, veto?: string, mode?: string }} Reading */
/** @typedef {{ rank: number, tone: string, mark: string, title: string, text: string, shield?: Status }} Status */

const IN_HAND = "Escape in hand";

/**
 * Null for a boat with no shield. The ranks are those of the mission's verdicts.
 * @param {Reading} reading
 * @returns {Status | null}
 */
export function shieldStatus({ shield, shield_reason: why = "", veto, mode }) {
  if (!shield) return null;
  if (shield === "certified") {
    const steering = mode === "fallback" ? "The backup controller flies the mission" : capitalised(why);
    const text = veto ? `Thrust vetoed: ${veto}` : steering || "Its way out is clear";
    return { rank: 0, tone: "certified", mark: "✓", title: IN_HAND, text };
  }
  if (shield === "conflict") {
    const cause = IS_CONTACT.test(why) ? `may touch ${why}` : why || veto || "no reason given";
    const text = /^no (clear )?escape/i.test(cause) ? capitalised(cause) : `No clear escape: ${cause}`;
    return { rank: 6, tone: "conflict", mark: "✕", title: "No clear escape", text };
  }
  return { rank: 2, tone: "unknown", mark: "?", title: "Escape unknown", text: `No escape is certified: ${veto || why || "no reason given"}` };
}

/**
 * Of a boat's verdicts, the one that most needs attention.
 * @param {Status} status
 */
export const graver = (status) => (status.shield && status.shield.rank > status.rank ? status.shield : status);

/**
 * The banner's words for a fleet in which nothing is wrong.
 * @param {{ name: string, status: Status }[]} boats
 */
export function allWellWords(boats) {
  const who = [boats[0].name, "Both boats"][boats.length - 1] ?? `All ${boats.length} boats`;
  const [are, have] = boats.length > 1 ? ["are", "have"] : ["is", "has"];
  const alone = boats.filter(({ status }) => status.title === IN_HAND).length;
  if (alone === boats.length) return `${who} ${have} an escape in hand`;
  if (alone) return `${who} are certified, or have an escape in hand`;
  return `${who} ${are} certified${boats.every(({ status }) => status.shield) ? ", with an escape in hand" : ""}`;
}

/** A card's line for the shield's verdict, where the boat has another too. Once shown it stays, so that nothing moves. */
export class ShieldLine {
  badge = element("span");
  text = element("span");
  node = element("p.shield-line", { hidden: "" }, this.badge, this.text);

  /** @param {Status} status */
  show({ shield }) {
    if (shield) this.node.hidden = false;
    this.badge.className = shield ? `badge ${shield.tone}` : "";
    write(this.badge, shield ? `${shield.mark} ${shield.title}` : "");
    write(this.text, shield ? unbroken(shield.text.replace(/^No (clear escape|escape is certified): /, "")) : "", true);
  }
}
