// The map: to scale and north up, with an overview of the whole mission.
import { clamp, element, legend, write } from "heronfleet/dom.js";
import { View, boundsOf, distance, roundLength } from "heronfleet/geometry.js";
import { listenForGestures, pointOf } from "heronfleet/gestures.js";
import { Ground, paintScene } from "heronfleet/ground.js";
import { Painter } from "heronfleet/painter.js";
import { paintEscape, paintVetoes } from "heronfleet/shield-marks.js";
import { Weather } from "heronfleet/weather.js";

const CLOSE_UP = 25; // m across the map's shorter side, which makes hulls and tubes readable
const MOST_SCALE = 300; // px/m

export class MapView {
  #view = null;
  #frame = null;
  #scene = null;
  #ground = new Ground();
  #size = [0, 0];
  #backdrop = null;
  /** "follow" keeps the chosen boat in view, "fit" the whole mission, and "free" stays where it is put. */
  #mode;

  /** Each frame given to `show` has boats, obstacles, trails, stations, onsets and the chosen boat's name. */
  constructor(root, { fitted = false, wheelZooms = false } = {}) {
    const help = `Drag or use the arrow keys to pan. ${wheelZooms ? "The" : "Ctrl and the"} wheel, a double click, + or − zooms`;
    this.canvas = element("canvas.water", { tabindex: 0, role: "img", "aria-label": `Map. ${help}` });
    const look = (event) => this.#lookAt(this.#backdrop.view.place(pointOf(event)));
    this.overview = element("canvas.overview", { title: "The whole mission. Click to look there", onclick: look });
    Object.assign(this, { bar: element("div.scale-bar"), barText: element("span"), weather: new Weather(), legend: legend([]) });
    const tool = (text, title, onclick) => element("button", { title, "aria-label": title, onclick }, text);
    this.modeButtons = {
      fit: tool("Fit", "Fit the whole mission", () => this.#enter("fit")),
      follow: tool("Follow", "Follow the chosen boat", () => this.follow(this.#mode !== "follow")),
    };
    const zooms = [tool("+", "Zoom in", () => this.#zoom(1.5)), tool("−", "Zoom out", () => this.#zoom(1 / 1.5))];
    const overlays = [
      this.weather.node,
      element("div.tools", { title: help }, ...zooms, ...Object.values(this.modeButtons)),
      element("div.scale", {}, this.barText, this.bar),
    ];
    this.#enter(fitted ? "fit" : "follow");
    root.classList.add("map");
    root.append(element("div.chart", {}, this.canvas, this.overview, ...overlays), this.legend);
    listenForGestures(this.canvas, { wheelZooms, pan: (...by) => this.#pan(...by), zoom: (...by) => this.#zoom(...by) });
    new ResizeObserver(() => this.repaint()).observe(this.canvas);
  }

  /**
   * What seldom changes: environment, regions, paths, whole trails, onsets and the legend's entries.
   * A preview adds `places` to keep in view, other craft's `courses`, and `directed` for arrows on its paths.
   * If it is `live`, its trails have all been sailed and are always drawn, and a frame brings only what is newer.
   * The console adds a chart's `tiles`.
   */
  setScene(scene) {
    const travelled = scene.trails.flatMap((trail) => trail.pieces.flatMap((piece) => piece.places));
    this.bounds = boundsOf([...travelled, ...scene.paths.flatMap((path) => path.points), ...(scene.places ?? [])], 8);
    if (String(scene.legend) !== String(this.#scene?.legend)) this.legend.replaceChildren(...legend(scene.legend).children);
    this.#scene = scene;
    this.repaint();
  }

  /** Null until the first frame is drawn. */
  get view() {
    return this.#view;
  }

  /** Draws the same frame again, when what its `overlay` paints has changed. */
  redraw() {
    this.#draw();
  }

  show(frame) {
    this.#frame = frame;
    this.#draw();
  }

  /** Draws all again, after a change of size or theme. */
  repaint() {
    this.#backdrop = null;
    this.#ground.forget();
    this.#size = [this.canvas.clientWidth, this.canvas.clientHeight]; // not at each frame, where it would force a layout
    this.#draw();
  }

  follow(wanted) {
    if (wanted && this.#view) this.#view.scale = Math.max(this.#view.scale, this.#closeUp());
    this.#enter(wanted ? "follow" : "free");
  }

  #enter(mode) {
    this.#mode = mode;
    for (const [name, button] of Object.entries(this.modeButtons)) button.setAttribute("aria-pressed", name === mode);
    this.#draw();
  }

  #closeUp() {
    return Math.min(this.canvas.clientWidth, this.canvas.clientHeight) / CLOSE_UP;
  }

  #whole() {
    return View.fitting(this.bounds, this.#view.width, this.#view.height, 40);
  }

  #zoom(factor, point) {
    const view = this.#view;
    const before = point && view.place(point);
    view.scale = clamp(view.scale * factor, this.#whole().scale / 20, MOST_SCALE);
    if (point) view.centre = view.centre.map((value, axis) => value + before[axis] - view.place(point)[axis]);
    this.#enter(this.#mode === "follow" ? "follow" : "free");
  }

  #lookAt(place) {
    this.#view.centre = place;
    this.follow(false);
  }

  #pan(right, down) {
    this.#lookAt(this.#view.place([this.#view.width / 2 - right, this.#view.height / 2 - down]));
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
    const [width, height] = this.#size;
    if (!this.#frame || !this.#scene || !width || !height) return;
    const view = (this.#view ??= new View(width, height, [0, 0], this.#closeUp()));
    // A map that changes size goes on showing the same water.
    view.scale *= Math.min(width, height) / Math.min(view.width, view.height);
    Object.assign(view, { width, height });
    if (this.#mode === "follow") view.centre = this.#followed();
    if (this.#mode === "fit") Object.assign(view, this.#whole());
    const spacing = roundLength(130 / view.scale);
    this.bar.style.width = `${spacing * view.scale}px`;
    write(this.barText, spacing < 1000 ? `${spacing} m` : `${spacing / 1000} km`);

    const { boats, obstacles, trails, stations, onsets, chosen, marks = [], vetoes = [], overlay } = this.#frame;
    this.weather.show(this.#scene.environment, boats.find((boat) => boat.name === chosen));
    const painter = this.#ground.laidOn(this.canvas, view, this.#scene, spacing);
    for (const region of this.#scene.regions) painter.regionName(region);
    for (const boat of boats) painter.tube(boat.tube, boat.colour);
    for (const boat of boats) if (boat.escape) paintEscape(painter, boat.escape);
    for (const trail of trails) painter.trail(trail.pieces, trail.colour);
    for (const onset of onsets) painter.onset(onset);
    paintVetoes(painter, vetoes);
    for (const station of stations) painter.station(station);
    overlay?.paint(painter);
    for (const craft of [...obstacles, ...boats]) painter.hull(craft);
    for (const boat of boats) if (boat.conflict) painter.conflict(boat.conflict);
    for (const mark of marks) painter.conflict(mark);
    painter.labels();
    this.#drawOverview();
  }

  #drawOverview() {
    this.overview.hidden = this.#view.scale <= this.#whole().scale * 1.05;
    if (this.overview.hidden) return;
    const { canvas, view } = (this.#backdrop ??= this.#newBackdrop());
    const painter = new Painter(this.overview, view, { image: canvas, left: 0, top: 0 });
    painter.frame(this.#view);
    for (const craft of [...this.#frame.obstacles, ...this.#frame.boats]) painter.hull(craft);
  }

  /** The part of the overview that never changes, in a box of the mission's own shape. */
  #newBackdrop() {
    const { south, north, west, east } = this.bounds;
    const most = [Math.min(0.32 * this.#view.width, 420), Math.min(0.25 * this.#view.height, 200)];
    const scale = Math.min(most[0] / (east - west), most[1] / (north - south));
    const [width, height] = [east - west, north - south].map((metres) => Math.round(Math.max(metres * scale, 48)));
    Object.assign(this.overview.style, { width: `${width}px`, height: `${height}px` });
    const [canvas, view] = [element("canvas"), View.fitting(this.bounds, width, height, 2)];
    const painter = new Painter(canvas, view);
    paintScene(painter, this.#scene);
    for (const trail of this.#scene.trails) painter.trail(trail.pieces, trail.colour, 0.65);
    for (const onset of this.#scene.onsets) painter.onset(onset, 0.6);
    return { canvas, view };
  }
}

/** The legend's entries, for a scene and for what else is `shown` on it. */
export function mapLegend(scene, shown) {
  const entries = [
    ["tube", `Tube, ${shown.tube}`, shown.tube],
    ["escape", "Escape in hand", shown.escape],
    ["dashed", "Plan", scene.paths.length],
    ["way", "Sent this way", shown.way],
    ["home", "Home", shown.home],
    ["line", "Trail", shown.trail],
    ["band.conflict", "in conflict", shown.conflict],
    ["dotted.unknown", "unknown", shown.unknown],
    ["cross", "Possible contact", shown.conflict],
    ["veto", "Veto", shown.veto],
    ["diamond", "Disturbance", shown.onset],
    ["ring", "Station", shown.station],
    ["course", "Another craft's course", shown.course],
    ["land", "Land", scene.regions.some((region) => region.solid)],
    ["fence", "Fence", scene.regions.some((region) => !region.solid)],
  ];
  return entries.filter((entry) => entry[2]).map((entry) => entry.slice(0, 2));
}
