// The map: to scale and north up, with an overview of the whole mission.
import { clamp, element, legend } from "heronfleet/dom.js";
import { View, boundsOf, distance, roundLength } from "heronfleet/geometry.js";
import { Painter } from "heronfleet/painter.js";
import { quantity } from "heronfleet/words.js";

const CLOSE_UP = 25; // m across the map's shorter side, which makes hulls and tubes readable
const MOST_SCALE = 300; // px/m
const PAN_KEYS = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };

export class MapView {
  #view = null;
  #frame = null;
  #following = true;
  #backdrop = null;

  /**
   * `scene` is what does not change: environment, regions, paths, whole trails, and the legend's entries.
   * Each frame given to `show` has boats, obstacles, trails, stations, onsets and the chosen boat's name.
   */
  constructor(root, scene) {
    this.scene = scene;
    const travelled = scene.trails.flatMap((trail) => trail.pieces.flatMap((piece) => piece.places));
    this.bounds = boundsOf([...travelled, ...scene.paths.flatMap((path) => path.points)], 8);
    const help = "Drag or use the arrow keys to pan. Ctrl and the wheel, a double click, + or − zooms";
    this.canvas = element("canvas.water", { tabindex: 0, role: "img", "aria-label": `Map. ${help}` });
    this.overview = element("canvas.overview", { title: "The whole mission. Click to look there" });
    this.bar = element("div.scale-bar");
    this.barText = element("span");
    const tool = (text, title, onclick) => element("button", { title, "aria-label": title, onclick }, text);
    this.followButton = tool("Follow", "Follow the chosen boat", () => this.follow(!this.#following));
    const tools = [
      tool("+", "Zoom in", () => this.#zoom(1.5)),
      tool("−", "Zoom out", () => this.#zoom(1 / 1.5)),
      tool("Fit", "Fit the whole mission", () => this.#fit()),
      this.followButton,
    ];
    const overlays = [
      weather(scene.environment),
      element("div.tools", { title: help }, ...tools),
      element("div.scale", {}, this.barText, this.bar),
    ];
    root.classList.add("map");
    root.append(element("div.chart", {}, this.canvas, this.overview, ...overlays), legend(scene.legend));
    this.#listen();
    new ResizeObserver(() => this.repaint()).observe(this.canvas);
  }

  show(frame) {
    this.#frame = frame;
    this.#draw();
  }

  /** Draws all again, after a change of size or theme. */
  repaint() {
    this.#backdrop = null;
    this.#draw();
  }

  follow(wanted) {
    this.#following = wanted;
    if (wanted && this.#view) this.#view.scale = Math.max(this.#view.scale, this.#closeUp());
    this.#draw();
  }

  #closeUp() {
    return Math.min(this.canvas.clientWidth, this.canvas.clientHeight) / CLOSE_UP;
  }

  #whole() {
    return View.fitting(this.bounds, this.#view.width, this.#view.height, 24);
  }

  #fit() {
    this.#view = this.#whole();
    this.follow(false);
  }

  #zoom(factor, point) {
    const view = this.#view;
    const before = point && view.place(point);
    view.scale = clamp(view.scale * factor, this.#whole().scale / 20, MOST_SCALE);
    if (point) view.centre = view.centre.map((value, axis) => value + before[axis] - view.place(point)[axis]);
    this.#draw();
  }

  #lookAt(place) {
    this.#view.centre = place;
    this.follow(false);
  }

  #pan(right, down) {
    this.#lookAt(this.#view.place([this.#view.width / 2 - right, this.#view.height / 2 - down]));
  }

  #listen() {
    const { canvas } = this;
    const at = (event) => [event.offsetX, event.offsetY];
    let grip = null;
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      grip = at(event);
    };
    canvas.onlostpointercapture = () => (grip = null);
    canvas.onpointermove = (event) => {
      if (!grip || distance(grip, at(event)) < 3) return;
      this.#pan(event.offsetX - grip[0], event.offsetY - grip[1]);
      grip = at(event);
    };
    canvas.ondblclick = (event) => this.#zoom(2, at(event));
    const wheel = (event) => {
      // The map fills the first screen, so a bare wheel must still scroll the page.
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.#zoom(Math.exp(-clamp(event.deltaY, -30, 30) / 100), at(event));
    };
    canvas.addEventListener("wheel", wheel, { passive: false });
    canvas.onkeydown = (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (event.key in PAN_KEYS) this.#pan(...PAN_KEYS[event.key]);
      else if (["+", "=", "-"].includes(event.key)) this.#zoom(event.key === "-" ? 1 / 1.5 : 1.5);
      else return;
      event.preventDefault();
    };
    this.overview.onclick = (event) => this.#lookAt(this.#backdrop.view.place(at(event)));
  }

  /** The chosen boat's place, drawn toward its neighbours. Their pull fades with distance, so the view never jumps. */
  #followed() {
    const placed = this.#frame.boats.filter((boat) => boat.pose);
    const chosen = placed.find((boat) => boat.name === this.#frame.chosen);
    if (!chosen) return this.#view.centre;
    const reach = Math.min(this.#view.width, this.#view.height) / this.#view.scale;
    const places = placed.map(({ pose }) => [pose.north, pose.east]);
    const weights = places.map((place) => clamp(4 - (4.4 * distance(place, places[placed.indexOf(chosen)])) / reach, 0, 1));
    const total = weights.reduce((sum, weight) => sum + weight);
    return [0, 1].map((axis) => places.reduce((sum, place, index) => sum + weights[index] * place[axis], 0) / total);
  }

  #draw() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    if (!this.#frame || !width || !height) return;
    const view = (this.#view ??= new View(width, height, [0, 0], this.#closeUp()));
    // A map that changes size goes on showing the same water.
    view.scale *= Math.min(width, height) / Math.min(view.width, view.height);
    Object.assign(view, { width, height });
    if (this.#following) view.centre = this.#followed();
    this.followButton.setAttribute("aria-pressed", this.#following);
    const spacing = roundLength(130 / view.scale);
    this.bar.style.width = `${spacing * view.scale}px`;
    this.barText.textContent = spacing < 1000 ? `${spacing} m` : `${spacing / 1000} km`;

    const { boats, obstacles, trails, stations, onsets } = this.#frame;
    const painter = new Painter(this.canvas, view);
    painter.grid(spacing);
    this.#drawScene(painter);
    for (const boat of boats) painter.tube(boat.tube, boat.colour);
    for (const trail of trails) painter.trail(trail.pieces, trail.colour);
    for (const onset of onsets) painter.onset(onset);
    for (const station of stations) painter.station(station);
    for (const craft of [...obstacles, ...boats]) painter.hull(craft);
    for (const boat of boats) if (boat.conflict) painter.conflict(boat.conflict);
    painter.labels();
    this.#drawOverview();
  }

  #drawScene(painter) {
    // Land goes last, so that a fence's tint never lies on it.
    for (const solid of [false, true]) {
      for (const region of this.scene.regions) if (region.solid === solid) painter.region(region);
    }
    for (const path of this.scene.paths) painter.plan(path.points, path.colour);
  }

  #drawOverview() {
    this.overview.hidden = this.#view.scale <= this.#whole().scale * 1.05;
    const { canvas, view } = (this.#backdrop ??= this.#newBackdrop());
    const painter = new Painter(this.overview, view);
    painter.context.globalAlpha = 1;
    painter.context.drawImage(canvas, 0, 0, view.width, view.height);
    painter.frame(this.#view);
    for (const craft of [...this.#frame.obstacles, ...this.#frame.boats]) painter.hull(craft);
  }

  /** The part of the overview that never changes, in a box of the mission's own shape. */
  #newBackdrop() {
    const { south, north, west, east } = this.bounds;
    const most = [Math.min(0.36 * this.#view.width, 420), Math.min(0.32 * this.#view.height, 200)];
    const scale = Math.min(most[0] / (east - west), most[1] / (north - south));
    const [width, height] = [east - west, north - south].map((metres) => Math.round(Math.max(metres * scale, 48)));
    Object.assign(this.overview.style, { width: `${width}px`, height: `${height}px` });
    const [canvas, view] = [element("canvas"), View.fitting(this.bounds, width, height, 2)];
    const painter = new Painter(canvas, view);
    this.#drawScene(painter);
    for (const trail of this.scene.trails) painter.trail(trail.pieces, trail.colour, 0.65);
    for (const onset of this.scene.onsets) painter.onset(onset, 0.6);
    return { canvas, view };
  }
}

/** Arrows point the way that the air and the water go. */
function weather({ wind, current }) {
  const bearing = (degrees) => `${String(Math.round(degrees + 360) % 360).padStart(3, "0")}°`;
  const arrow = (toward, text) =>
    element("span", {}, element("span.arrow", { style: `rotate: ${toward}deg`, "aria-hidden": true }, "↑"), text);
  const entries = [arrow(0, "North")];
  if (wind.speed) {
    entries.push(arrow(wind.from_deg + 180, `Wind ${quantity(wind.speed, 1, "m/s")} from ${bearing(wind.from_deg)}`));
  }
  if (current.speed) {
    const text = `Current ${quantity(current.speed, 2, "m/s")} toward ${bearing(current.toward_deg)}`;
    entries.push(arrow(current.toward_deg, text));
  }
  return element("div.weather", {}, ...entries);
}
