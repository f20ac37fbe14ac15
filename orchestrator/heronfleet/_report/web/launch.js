// Before the start and at the end of a supervised run: the pre-arm checks, Start, Run again and End.
import { element, write } from "heronfleet/dom.js";
import { button } from "heronfleet/task.js";
import { capitalised, unbroken } from "heronfleet/words.js";

/** @import { Check, Controls, Present } from "heronfleet/types.js" */

/** @type {(checks: Check[]) => Check[]} */
const unwaived = (checks) => checks.filter(({ waived }) => !waived);
/** @type {(count: number) => string} */
const failing = (count) => `${count} pre-arm ${count > 1 ? "checks fail" : "check fails"}`;

/** @type {(present: Present) => boolean} no check is known of a boat until it has reported */
const allHeard = ({ views, live }) => live && views.every(({ status }) => !status.past);

/**
 * The banner before the start. It is never green, since no boat has a certificate yet.
 * @param {Present} present
 */
export function waitingWords(present) {
  const { checks } = present.news;
  const failed = unwaived(checks);
  const more = failed.map(({ boat, name }) => (boat ? `${boat}: ${name}` : name)).join(", ");
  if (failed.length) return { tone: "unknown", mark: "!", text: `Not ready: ${failing(failed.length)}`, more };
  const warned = checks.length ? `Checks that fail but are waived: ${checks.length}. ` : "";
  return { tone: "plain", mark: "…", text: present.setup.supervised && allHeard(present) ? "Ready to start" : "Waiting for the boats to start", more: `${warned}No boat has thrust yet` };
}

export class Launch {
  #title = element("h2");
  #list = element("ol", { tabindex: 0, "aria-live": "polite" });
  #listed = "";

  /**
   * @param {HTMLElement} buttons
   * @param {HTMLElement} panel
   * @param {Controls} controls
   * @param {string[]} names
   */
  constructor(buttons, panel, controls, names) {
    this.buttons = buttons;
    this.panel = panel;
    const again = () => controls.ask("Run again", "Every boat begins its mission anew. Is the water clear?", () => controls.send("start", names));
    this.start = button("Start", () => controls.give("start", names), ".primary");
    this.again = button("Run again", again);
    this.end = Object.assign(button("End", () => controls.send("end", names)), { title: "End the run. Every boat's thrust is cut" });
    buttons.append(this.start, this.again, this.end);
    panel.classList.add("events");
    panel.append(element("div.events-head", {}, this.#title), this.#list);
  }

  /** @param {Present} present */
  show(present) {
    const { setup, news, live } = present;
    const heard = allHeard(present);
    const waiting = news.stage === "waiting";
    const failed = unwaived(news.checks);
    this.buttons.hidden = !setup.supervised;
    [this.start.hidden, this.again.hidden] = [!waiting, waiting];
    [this.start.disabled, this.again.disabled, this.end.disabled] = [!heard || failed.length > 0, !live, Boolean(news.ending)];
    this.panel.hidden = !waiting;
    if (!waiting) return;
    write(this.#title, failed.length ? `✕ ${failing(failed.length)}` : "Pre-arm checks");
    const listed = JSON.stringify([news.checks, heard]);
    if (listed === this.#listed) return;
    this.#listed = listed;
    const rows = [...failed, ...news.checks.filter(({ waived }) => waived)].map(row);
    this.#list.replaceChildren(...(rows.length ? rows : [element("li.check", {}, heard ? "None fails." : "Not every boat is heard.")]));
  }
}

/** @param {Check} check */
function row({ boat, name, problem, waived }) {
  const badge = element(`span.badge.${waived ? "unknown" : "conflict"}`, {}, waived ? `${name}, waived` : `✕ ${name}`);
  return element("li.check", {}, badge, element("span", {}, element("b", {}, boat ? `${boat}: ` : ""), unbroken(boat ? problem : capitalised(problem))));
}
