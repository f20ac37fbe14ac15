// Sending a boat somewhere, and changing its speed. A way is drawn on the map before it can be sent.
import { paintPoints, paintWay } from "heronfleet/directing-marks.js";
import { element } from "heronfleet/dom.js";
import { distance } from "heronfleet/geometry.js";
import { PathPreview } from "heronfleet/path-preview.js";
import { Sketch } from "heronfleet/sketch.js";
import { Task, button } from "heronfleet/task.js";
import { capitalised, quantity } from "heronfleet/words.js";

/** @import { Host } from "heronfleet/task.js" */
/** @import { Painter, Place } from "heronfleet/types.js" */

export const MOST_POINTS = 200;
export const ROUTE_HELP = "Click the map to add a point, or drag one";

/** @type {(path: Place[]) => number} */
const lengthOf = (path) => path.slice(1).reduce((sum, place, index) => sum + distance(path[index], place), 0);

/** @type {(host: Host, sketch: Sketch) => HTMLButtonElement[]} */
export const sketchButtons = (host, sketch) => [
  button("Remove point", () => (sketch.remove(), host.refresh())),
  button("Clear", () => (sketch.clear(), host.refresh())),
];

/** A task that shows the way through its points. */
export class Trip extends Task {
  /** @type {Place[] | null} */
  path = null;
  help = "";
  preview = new PathPreview(() => this.host.refresh());
  sendButton = button("Send", () => this.send(), ".primary");

  /** @returns {Place[]} */
  points() {
    return this.sketch?.points ?? [];
  }

  /** @returns {[string, object]} the command's name, and the rest of it */
  command() {
    return ["goto", { points: this.points() }];
  }

  send() {
    const [name, details] = this.command();
    this.host.controls.send(name, [this.host.now().boat.name], details);
    this.host.close(this);
  }

  show() {
    const { boat, plan, live, dragging, news } = this.host.now();
    const answer = dragging ? null : this.preview.of(boat, this.points());
    const unheard = !live || Boolean(boat.status.past);
    this.path = answer?.path ?? null;
    this.sendButton.disabled = !this.path || unheard;
    const caution = plan.real && news.stage === "running" ? " It is a real boat: is the water clear?" : "";
    if (!this.points().length) this.say(this.help);
    else if (answer?.refusal) this.say(capitalised(answer.refusal), true);
    else if (unheard) this.say(`Nothing current is known of ${boat.name}`, true);
    else this.say(this.path ? `${quantity(lengthOf(this.path), 0, "m")} by water.${caution}` : "Planning…");
  }

  /** @param {Painter} painter */
  paint(painter) {
    if (this.path) paintWay(painter, this.path, this.host.now().boat.colour, false);
  }
}

export class GoTo extends Trip {
  /** @param {Host} host */
  constructor(host) {
    super(host, `Send ${host.now().boat.name} to a place`);
    [this.sketch, this.help] = [new Sketch([], { most: 1 }), "Click the map, or pan with the arrow keys and press Enter"];
    this.offer([this.sendButton]);
  }
}

/** @type {Map<string, Place[]>} the route that this page last sent to each boat */
const lastRoutes = new Map();

export class Route extends Trip {
  /** @param {Host} host */
  constructor(host) {
    const { boat, plan } = host.now();
    super(host, `Send ${boat.name} on a route`);
    [this.sketch, this.help] = [new Sketch(lastRoutes.get(boat.name) ?? plan.points.slice(0, MOST_POINTS), { most: MOST_POINTS }), ROUTE_HELP];
    this.offer([...sketchButtons(host, this.sketch), this.sendButton]);
  }

  send() {
    lastRoutes.set(this.host.now().boat.name, this.points());
    super.send();
  }
}

export class Home extends Trip {
  /** @param {Host} host */
  constructor(host) {
    super(host, `Send ${host.now().boat.name} home`);
    this.help = "Its home is not known yet";
    this.offer([this.sendButton]);
  }

  points() {
    const { news, index } = this.host.now();
    return news.homes[index] ? [news.homes[index]] : [];
  }

  /** @returns {[string, object]} */
  command() {
    return ["home", {}];
  }
}

export class Skip extends Trip {
  /** @param {Host} host */
  constructor(host) {
    const { boat, plan } = host.now();
    super(host, `Skip ${boat.name} to a point of its mission`);
    const options = plan.points.map((_, index) => element("option", {}, `Point ${index + 1}`));
    /** @type {HTMLSelectElement} */
    this.picker = element("select", { "aria-label": "Point to skip to", onchange: host.refresh }, ...options);
    this.offer([this.picker, this.sendButton]);
  }

  points() {
    return [this.host.now().plan.points[this.picker.selectedIndex]];
  }

  /** @returns {[string, object]} */
  command() {
    return ["skip", { point: this.picker.selectedIndex + 1 }];
  }

  /** @param {Painter} painter */
  paint(painter) {
    const { boat, plan } = this.host.now();
    super.paint(painter);
    paintPoints(painter, plan.points, boat.colour, this.picker.selectedIndex);
  }
}

export class Speed extends Task {
  /** @param {Host} host */
  constructor(host) {
    const { boat, plan } = host.now();
    super(host, `Change the speed of ${boat.name}`);
    /** @type {HTMLInputElement} */
    const input = element("input", { type: "number", min: 0.1, max: 10, step: "any", required: "", value: plan.speed, "aria-label": "Speed in m/s" });
    const send = () => {
      if (!input.reportValidity()) return;
      host.controls.send("speed", [boat.name], { speed: input.valueAsNumber });
      host.close(this);
    };
    input.onkeydown = (event) => {
      if (event.key !== "Enter") return;
      event.preventDefault(); // or it would also press the button that gets the focus back
      send();
    };
    this.say("In m/s");
    this.offer([input, button("Send", send, ".primary")]);
  }
}
