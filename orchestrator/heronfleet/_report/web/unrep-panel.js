// How each UNREP is going, and a way to try again after a break-away.
import { element, labelled, write } from "heronfleet/dom.js";
import { button } from "heronfleet/task.js";
import { capitalised, quantity, unbroken } from "heronfleet/words.js";

/** @import { Controls, Present, Unrep } from "heronfleet/types.js" */

/** @type {[string, (pair: Unrep, current: boolean) => string][]} */
const FIELDS = [
  ["Gap", (pair, current) => quantity(current ? pair.gap_m : null, 1, "m")],
  ["Agreed speed", (pair) => quantity(pair.agreed_speed_mps, 2, "m/s")],
  ["Alongside", (pair) => `${quantity(pair.alongside_s, 0)} of ${quantity(pair.asked_s, 0, "s")}`],
  ["Passes made", (pair) => `${pair.passes_done} of ${pair.passes}`],
];

class Pair {
  #phase = element("span");
  #reason = element("p.refusal");
  #values = FIELDS.map(() => element("dd"));

  /**
   * @param {Unrep} pair
   * @param {Controls} controls
   * @param {boolean} alone
   */
  constructor({ guide, approach }, controls, alone) {
    this.retry = button("Try again", () => controls.give("retry", [guide, approach]), ".primary");
    const title = `${approach} alongside ${guide}`;
    this.node = element(
      "div.pair",
      { role: "group", "aria-label": title },
      element("div.card-head", {}, element("h3", { title }, alone ? "UNREP" : approach), this.#phase),
      element("dl", {}, ...FIELDS.map(([label], index) => labelled(label, this.#values[index]))),
      element("div.retry", {}, this.#reason, this.retry),
    );
  }

  /**
   * @param {Unrep} pair
   * @param {Present} present
   */
  show(pair, { views, live }) {
    const current = live && views.every(({ name, status }) => !status.past || ![pair.guide, pair.approach].includes(name));
    this.node.classList.toggle("past", !current);
    this.#phase.className = `badge ${pair.aborted ? "unknown" : "plain"}`;
    write(this.#phase, pair.aborted ? "Broken away" : capitalised(pair.phase ?? "not begun"));
    FIELDS.forEach(([, words], index) => write(this.#values[index], words(pair, current)));
    write(this.#reason, unbroken(capitalised(pair.aborted ?? "")), true);
    [this.retry.hidden, this.retry.disabled] = [!pair.aborted, !current];
  }
}

export class UnrepPanel {
  /** @type {Map<string, Pair>} */
  #pairs = new Map();

  /**
   * @param {HTMLElement} root
   * @param {Controls} controls
   */
  constructor(root, controls) {
    this.root = root;
    this.controls = controls;
  }

  /** @param {Present} present */
  show(present) {
    const { unrep, stage } = present.news;
    this.root.hidden = !unrep.length || stage === "waiting";
    if (this.root.hidden) return;
    for (const pair of unrep) {
      const shown = this.#pairs.get(pair.approach) ?? new Pair(pair, this.controls, unrep.length === 1);
      if (!shown.node.isConnected) this.root.append(shown.node);
      this.#pairs.set(pair.approach, shown);
      shown.show(pair, present);
    }
  }
}
