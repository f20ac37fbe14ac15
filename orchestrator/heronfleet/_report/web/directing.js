// The bar above the map that directs the chosen boat and edits the mission. One task is open at a time.
import { paintHome, paintSketch, paintWay } from "heronfleet/directing-marks.js";
import { element } from "heronfleet/dom.js";
import { Drive } from "heronfleet/drive-task.js";
import { EditArea, EditRoute, Save } from "heronfleet/edit-tasks.js";
import { SketchInput } from "heronfleet/sketch.js";
import { button } from "heronfleet/task.js";
import { GoTo, Home, Route, Skip, Speed } from "heronfleet/trip-tasks.js";

/** @import { Host, Task } from "heronfleet/task.js" */
/** @import { Controls, MapView, Painter, Present } from "heronfleet/types.js" */
/** @typedef {ReturnType<Host["now"]>} Now */

/** @type {(now: Now) => boolean} */
const running = ({ news }) => news.stage === "running";
/** @type {(now: Now) => boolean} */
const editable = ({ news, setup }) => setup.supervised && news.stage === "waiting";

/** @type {{ text: string, hint: string, open: (host: Host) => Task, shown: (now: Now) => boolean, lacks?: (now: Now) => string | false }[]} */
const TOOLS = [
  { text: "Go to", hint: "Send it to a place on the map", open: (host) => new GoTo(host), shown: running },
  { text: "Route", hint: "Draw or drag a route, and send it", open: (host) => new Route(host), shown: running },
  { text: "Home", hint: "Send it home", open: (host) => new Home(host), shown: running },
  {
    ...{ text: "Skip", hint: "Go on with its mission from another point", open: (host) => new Skip(host), shown: running },
    lacks: ({ plan }) => !plan.points.length && "Its mission has no points to skip to",
  },
  { text: "Speed", hint: "Change its speed", open: (host) => new Speed(host), shown: running },
  {
    ...{ text: "Drive", hint: "Drive it by keys, gamepad or touch", open: (host) => new Drive(host), shown: running },
    lacks: ({ plan }) => !plan.can_drive && "Only a boat that has the shield can be driven",
  },
  { text: "Edit route", hint: "Draw or drag the route of its mission", open: (host) => new EditRoute(host), shown: editable },
  { text: "Draw bank", hint: "Draw the edge of the water, which boats keep inside", open: (host) => EditArea.fresh(host, "inside"), shown: editable },
  { text: "Draw keep-out", hint: "Draw an area that boats keep out of", open: (host) => EditArea.fresh(host, "outside"), shown: editable },
  { text: "Save", hint: "Save the mission, as it has been changed, to a new file", open: (host) => new Save(host), shown: ({ setup }) => setup.supervised },
];

export class DirectingBar {
  /** @type {{ task: Task, opener: HTMLElement, context: string } | null} */
  #open = null;
  #present;
  #regionNames = "";

  /**
   * @param {Present} present
   * @param {{ map: MapView, controls: Controls, onChoose: (name: string) => void }} page
   */
  constructor(present, { map, controls, onChoose }) {
    this.#present = present;
    this.map = map;
    this.input = new SketchInput(map, () => this.#refresh());
    /** @type {Host} */
    this.host = { now: () => this.#now(), controls, refresh: () => this.#refresh(), close: (task) => task === this.#open?.task && this.#close() };
    const names = present.views.map(({ name }) => element("option", { value: name }, name));
    /** @type {HTMLSelectElement} */
    this.boats = element("select", { "aria-label": "Boat to direct", onchange: () => onChoose(this.boats.value) }, ...names);
    /** @type {HTMLButtonElement[]} */
    this.buttons = TOOLS.map(({ text, open }, index) => button(text, () => this.#toggle(this.buttons[index], open)));
    /** @type {HTMLSelectElement} */
    this.areas = element("select", { "aria-label": "Area to edit" });
    const editArea = (/** @type {Host} */ host) => new EditArea(host, this.areas.value, host.now().setup.regions[this.areas.value]);
    /** @type {HTMLButtonElement} */
    this.editButton = button("Edit area", () => this.#toggle(this.editButton, editArea));
    this.editing = element("span.group", {}, this.areas, this.editButton);
    /** @type {HTMLFieldSetElement} */
    this.node = element("fieldset.directing.group", { "aria-label": "Directing" }, this.boats, ...this.buttons.slice(0, -1), this.editing, ...this.buttons.slice(-1));
    map.canvas.parentElement.before(this.node);
    addEventListener("keydown", (event) => event.key === "Escape" && this.#close());
    for (const type of ["focus", "blur"]) map.canvas.addEventListener(type, () => this.#open && map.redraw());
  }

  /** @param {Present} present */
  show(present) {
    this.#present = present;
    const now = this.#now();
    // What was begun for one boat, or before the start, must not be sent to another, or after it.
    if (this.#open && this.#open.context !== this.#context()) this.#close();
    if (this.boats.value !== now.chosen) this.boats.value = now.chosen;
    this.node.disabled = Boolean(now.news.ending);
    TOOLS.forEach(({ hint, shown, lacks }, index) => {
      const lack = lacks?.(now);
      update(this.buttons[index], { hidden: !shown(now), disabled: Boolean(lack), title: lack || hint });
    });
    const names = Object.keys(now.setup.regions);
    if (String(names) !== this.#regionNames) this.areas.replaceChildren(...names.map((name) => element("option", { value: name }, name)));
    this.#regionNames = String(names);
    update(this.editing, { hidden: !editable(now) || !names.length });
    this.#open?.task.show();
  }

  /** @param {Painter} painter */
  paint(painter) {
    const { news, views, boat } = this.#now();
    views.forEach(({ colour }, index) => {
      const [home, way] = [news.homes[index], news.ways[index]];
      if (way) paintWay(painter, way, colour, true);
      if (home) paintHome(painter, home, colour);
    });
    const task = this.#open?.task;
    task?.paint(painter);
    if (task?.sketch) paintSketch(painter, task.sketch, task.sketch.closed ? "ink" : boat.colour, this.map.canvas.matches(":focus-visible"));
  }

  #now() {
    const { setup, views, chosen } = this.#present;
    const index = views.findIndex(({ name }) => name === chosen);
    return { ...this.#present, index, boat: views[index], plan: setup.directing[index], dragging: this.input.dragging };
  }

  #context() {
    const { chosen, news } = this.#present;
    return JSON.stringify([chosen, news.stage, Boolean(news.ending)]);
  }

  #refresh() {
    this.#open?.task.show();
    this.map.canvas.classList.toggle("sketching", Boolean(this.input.sketch));
    this.map.redraw();
  }

  /** @type {(opener: HTMLElement, open: (host: Host) => Task) => void} */
  #toggle(opener, open) {
    const again = opener === this.#open?.opener;
    this.#close();
    if (again) return;
    const task = open(this.host);
    [this.#open, this.input.sketch, opener.ariaPressed] = [{ task, opener, context: this.#context() }, task.sketch, "true"];
    this.map.canvas.after(task.node);
    this.#refresh();
    // Never a button, which a second press of the same key would set off.
    (task.sketch ? this.map.canvas : task.node.querySelector("input, select, [tabindex]"))?.focus();
  }

  #close() {
    if (!this.#open) return;
    const { task, opener } = this.#open;
    [this.#open, this.input.sketch, opener.ariaPressed] = [null, null, null];
    if (task.node.contains(document.activeElement)) opener.focus();
    task.node.remove();
    task.end();
    this.#refresh();
  }
}

/**
 * Sets only what differs, since each write costs a restyle.
 * @param {any} node
 * @param {Record<string, unknown>} properties
 */
function update(node, properties) {
  for (const [name, value] of Object.entries(properties)) if (node[name] !== value) node[name] = value;
}
