// The list of events. Each is a button that goes to its time.
import { element } from "heronfleet/dom.js";
import { indexAt } from "heronfleet/history.js";
import { capitalised, seconds } from "heronfleet/words.js";

const titled = (name) => capitalised(name.replace(/^unrep-/, "UNREP ").replace(/-(?!away)/g, " "));

export class EventList {
  #time = 0;
  #current = null;

  /** Rows of the kind "routine" are hidden until asked for. */
  constructor(root, { rows, left_out: leftOut }, onPick) {
    Object.assign(this, { rows, onPick, list: element("ol") });
    const routine = rows.filter((row) => row.kind === "routine").length;
    const box = element("input", { type: "checkbox", onchange: () => this.#fill(box.checked) });
    const toggle = routine ? [element("label.quiet", {}, box, `Verdict changes (${routine})`)] : [];
    root.classList.add("events");
    root.append(element("div.events-head", {}, element("h2", {}, "Events"), ...toggle), this.list);
    if (leftOut) root.append(element("p.quiet", {}, `${leftOut} more are in run.mcap.`));
    this.#fill(false);
  }

  #fill(withRoutine) {
    const rows = this.rows.filter((row) => withRoutine || row.kind !== "routine");
    this.times = rows.map((row) => row.time_s);
    this.buttons = rows.map((row) => {
      const text = [element("b", {}, titled(row.name)), element("span.quiet", {}, row.boat ?? "")];
      return element(
        `button.event.${row.kind}`,
        { onclick: () => this.onPick(row) },
        element("time", {}, seconds(row.time_s)),
        element("span", {}, ...text, element("small", {}, row.message)),
      );
    });
    this.list.replaceChildren(...this.buttons.map((button) => element("li", {}, button)));
    this.show(this.#time);
  }

  /** Marks the latest event, and keeps it in view without moving the page. */
  show(time) {
    this.#time = time;
    const { list } = this;
    const button = this.buttons[indexAt(this.times, time)];
    if (button === this.#current) return;
    this.#current?.removeAttribute("aria-current");
    this.#current = button;
    if (!button) return;
    button.setAttribute("aria-current", "true");
    const top = button.offsetTop - list.scrollTop;
    if (top < 0 || top + button.offsetHeight > list.clientHeight) list.scrollTop = button.offsetTop - list.clientHeight / 3;
  }
}
