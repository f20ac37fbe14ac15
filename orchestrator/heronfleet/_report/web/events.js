// The list of events. In a report each is a button that goes to its time; in the console the newest is first.
import { element } from "heronfleet/dom.js";
import { indexAt } from "heronfleet/history.js";
import { IS_CONTACT, eventTitle, seconds, unbroken } from "heronfleet/words.js";

const MOST_LIVE = 300; // of the story, and as many of the routine

const told = ({ name, message }) => (["alarm", "conflict"].includes(name) && IS_CONTACT.test(message) ? `may touch ${message}` : message);

/** An event's time, and its words. */
export const eventParts = (row) => [
  element("time", {}, seconds(row.time_s)),
  element("span", {}, element("b", {}, eventTitle(row.name)), element("span.quiet", {}, row.boat ?? row.run ?? ""), element("small", {}, unbroken(told(row)))),
];

class Listing {
  /** Rows of the kind "routine" are hidden until asked for. */
  constructor(root, onToggle) {
    this.list = element("ol");
    this.box = element("input", { type: "checkbox", onchange: onToggle });
    this.toggle = element("label.quiet", {}, this.box, "Verdict changes");
    root.classList.add("events");
    root.append(element("div.events-head", {}, element("h2", {}, "Events"), this.toggle), this.list);
  }
}

export class LiveEvents extends Listing {
  #items = { story: [], routine: [] };
  #last = 0;

  constructor(root) {
    super(root, () => this.list.classList.toggle("story", !this.box.checked));
    this.list.classList.add("story");
    this.list.tabIndex = 0;
  }

  /** After a new connection the server sends old rows again. */
  add(rows) {
    for (const row of rows.filter(({ id }) => id > this.#last)) {
      const items = this.#items[row.kind === "routine" ? "routine" : "story"];
      items.push(element(`li.event.${row.kind}`, {}, ...eventParts(row)));
      this.list.prepend(items.at(-1));
      if (items.length > MOST_LIVE) items.shift().remove();
      this.#last = row.id;
    }
  }
}

export class EventList extends Listing {
  #time = 0;
  #current = null;

  constructor(root, { rows, left_out: leftOut }, onPick) {
    super(root, () => this.#fill());
    Object.assign(this, { rows, onPick });
    const routine = rows.filter((row) => row.kind === "routine").length;
    this.toggle.hidden = !routine;
    this.toggle.append(` (${routine})`);
    if (leftOut) root.append(element("p.quiet", {}, `${leftOut} more are in run.mcap.`));
    this.#fill();
  }

  #fill() {
    const rows = this.rows.filter((row) => this.box.checked || row.kind !== "routine");
    this.times = rows.map((row) => row.time_s);
    this.buttons = rows.map((row) => element(`button.event.${row.kind}`, { onclick: () => this.onPick(row) }, ...eventParts(row)));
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
