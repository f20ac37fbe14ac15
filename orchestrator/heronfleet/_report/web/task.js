// One thing that the operator is in the middle of, in a box over the map: its words, its controls and its marks.
import { element, write } from "heronfleet/dom.js";

/** @import { Sketch } from "heronfleet/sketch.js" */
/** @import { BoatView, Controls, Directing, Painter, Present } from "heronfleet/types.js" */

/**
 * What a task may use of the page. `boat` and `plan` are the chosen boat's.
 * @typedef {object} Host
 * @property {() => Present & { boat: BoatView, plan: Directing, index: number, dragging: boolean }} now
 * @property {Controls} controls
 * @property {() => void} refresh
 * @property {(task: Task) => void} close
 */

/** @type {(text: string, onclick: () => unknown, kind?: string) => HTMLButtonElement} */
export const button = (text, onclick, kind = "") => element(`button${kind}`, { type: "button", onclick }, text);

export class Task {
  /** @type {Sketch | null} */
  sketch = null;
  #words = element("span", { role: "status" });
  #fields = element("div.group");

  /**
   * @param {Host} host
   * @param {string} title
   */
  constructor(host, title) {
    this.host = host;
    this.node = element("section.task.panel", { "aria-label": title }, element("p", {}, element("b", {}, `${title}. `), this.#words), this.#fields);
  }

  /** @type {(fields: HTMLElement[], leaving?: string) => void} */
  offer(fields, leaving = "Cancel") {
    this.#fields.replaceChildren(...fields, button(leaving, () => this.host.close(this)));
  }

  /** @param {string} words */
  say(words, failed = false) {
    write(this.#words, failed ? `✕ ${words}` : words);
    this.#words.className = failed ? "refusal" : "";
  }

  /** Called whenever the page or the sketch has changed. */
  show() {}

  /** @type {(painter: Painter) => void} */
  paint() {}

  /** Called once, however it is closed. */
  end() {}
}
