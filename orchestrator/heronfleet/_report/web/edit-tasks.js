// Changing the mission before the start, and saving it.
import { element } from "heronfleet/dom.js";
import { post } from "heronfleet/feed.js";
import { Sketch } from "heronfleet/sketch.js";
import { Task, button } from "heronfleet/task.js";
import { MOST_POINTS, ROUTE_HELP, Trip, sketchButtons } from "heronfleet/trip-tasks.js";
import { capitalised } from "heronfleet/words.js";

/** @import { Host } from "heronfleet/task.js" */
/** @import { Region } from "heronfleet/types.js" */

const PATIENCE_MS = 60_000;
const MOST_CORNERS = 2000;

/** Sends a task's change. A refusal is shown until the sketch is changed. */
class Change {
  #busy = false;
  #refused = { points: "", reason: "" };

  /** @param {Task} task */
  constructor(task) {
    this.task = task;
  }

  /** @param {object} edit */
  async apply(edit) {
    const { host, sketch } = this.task;
    if (this.#busy) return;
    const points = String(sketch?.points);
    this.#busy = true;
    host.refresh();
    await post("/mission", { ...edit, stamp: host.now().news.stamp }, PATIENCE_MS).then(
      () => host.close(this.task),
      (error) => (this.#refused = { points, reason: error.message }),
    );
    this.#busy = false;
    host.refresh();
  }

  show() {
    const { reason, points } = this.#refused;
    if (this.#busy) this.task.say("Changing the mission…");
    else if (reason && points === String(this.task.sketch?.points)) this.task.say(capitalised(reason), true);
  }
}

export class EditRoute extends Trip {
  #change = new Change(this);

  /** @param {Host} host */
  constructor(host) {
    const { boat, plan } = host.now();
    super(host, `The route of ${boat.name}`);
    [this.sketch, this.help] = [new Sketch(plan.points, { most: Math.max(MOST_POINTS, plan.points.length) }), ROUTE_HELP];
    this.sendButton.textContent = "Apply";
    this.offer([...sketchButtons(host, this.sketch), this.sendButton]);
  }

  send() {
    this.#change.apply({ routes: { [this.host.now().boat.name]: this.points() } });
  }

  /** Nothing moves yet, so a route may be given to a boat that has not joined, and has no way to show. */
  show() {
    super.show();
    this.sendButton.disabled = !this.points().length || !this.host.now().live;
    this.#change.show();
  }
}

export class EditArea extends Task {
  #change = new Change(this);

  /**
   * @param {Host} host
   * @param {string} name
   * @param {Region} region
   */
  constructor(host, name, { keep, solid, points }) {
    super(host, `${name}: boats keep ${keep} it`);
    const sketch = (this.sketch = new Sketch(points, { most: Math.max(MOST_CORNERS, points.length), closed: true }));
    const land = Object.assign(element("input", { type: "checkbox" }), { checked: solid });
    const others = () => Object.fromEntries(Object.entries(host.now().setup.regions).filter(([other]) => other !== name));
    const apply = () => this.#change.apply({ regions: { ...host.now().setup.regions, [name]: { keep, solid: land.checked, points: sketch.points } } });
    this.applyButton = button("Apply", apply, ".primary");
    const deleting = points.length ? [button("Delete area", () => this.#change.apply({ regions: others() }))] : [];
    const kind = element("label", { title: "Its edge grounds a boat. Otherwise it is a fence" }, land, "Land");
    this.offer([kind, ...sketchButtons(host, sketch), ...deleting, this.applyButton]);
  }

  /** @type {(host: Host, keep: Region["keep"]) => EditArea} */
  static fresh(host, keep) {
    const stem = keep === "inside" ? "bank" : "keep-out";
    let number = 1;
    while (`${stem}-${number}` in host.now().setup.regions) number++;
    return new EditArea(host, `${stem}-${number}`, { keep, solid: true, points: [] });
  }

  show() {
    const enough = Number(this.sketch?.points.length) > 2;
    this.applyButton.disabled = !enough || !this.host.now().live;
    this.say(enough ? "Click to add a corner, or drag one. The diamond moves it all" : "Click the map at each corner, in order");
    this.#change.show();
  }
}

export class Save extends Task {
  /** @param {Host} host */
  constructor(host) {
    super(host, "Save the mission");
    this.say("Saving…");
    this.offer([], "Close");
    post("/save", {}, PATIENCE_MS).then(
      ({ path, text }) => {
        this.say(`Saved as ${path}`);
        this.offer([button("Download", () => download(path.split(/[\\/]/).at(-1), text))], "Close");
      },
      (error) => this.say(capitalised(error.message), true),
    );
  }
}

/** @type {(name: string, text: string) => void} */
function download(name, text) {
  element("a", { download: name, href: `data:application/toml;charset=utf-8,${encodeURIComponent(text)}` }).click();
}
