// Draws the things of the map on a canvas, through a view.
import { freshContext, themed } from "heronfleet/dom.js";
import { convexHull, corners, distance, nearestOnLine, offset } from "heronfleet/geometry.js";

// Outlines, in half-lengths ahead and half-beams to starboard.
const CATAMARAN_SIDE = [[0.45, 0], [0.45, 0.4], [1, 0.72], [0.5, 1], [-1, 1], [-1, 0.45], [-0.7, 0.45], [-0.7, 0]];
const CATAMARAN = [...CATAMARAN_SIDE, ...CATAMARAN_SIDE.map(([ahead, side]) => [ahead, -side]).reverse()];
const MONOHULL = [[1, 0], [0.5, 1], [-1, 1], [-1, -1], [0.5, -1]];
const ARROWHEAD = [[1, 0], [-0.8, 0.7], [-0.4, 0], [-0.8, -0.7]];
const BOW_MARK = [[0.25, 0], [-0.4, 0.42], [-0.4, -0.42]];
const CONFLICT_RANK = 1;
const MARK_RANK = 2.5;
const REGION_RANK = 4;
const ARROW_SPACING = 140; // px
const LEAST_HULL = 9; // px; a hull that would be shorter is drawn as an arrowhead

export class Painter {
  #labels = [];
  #occupied = [];

  /** It starts from open water, or from an image that reaches `left` and `top` beyond the view. */
  constructor(canvas, view, ground = null) {
    this.view = view;
    this.context = freshContext(canvas, view.width, view.height, { alpha: false });
    Object.assign(this.context, { lineJoin: "round", globalAlpha: 1, fillStyle: themed("water") });
    if (ground) {
      const { image, left, top } = ground;
      this.context.drawImage(image, -left, -top, image.width / devicePixelRatio, image.height / devicePixelRatio);
    } else {
      this.context.fillRect(0, 0, view.width, view.height);
    }
  }

  /** Adds places to a path, less those within a pixel of the last. */
  #trace(places, closed = false, path = new Path2D()) {
    let last = null;
    places.forEach((place, index) => {
      const point = this.view.point(place);
      const near = last && Math.abs(point[0] - last[0]) + Math.abs(point[1] - last[1]) < 1;
      if (near && index < places.length - 1) return;
      if (last) path.lineTo(point[0] + 0.01, point[1]); // a line of no length would not be drawn
      else path.moveTo(...point);
      last = point;
    });
    if (closed) path.closePath();
    return path;
  }

  #stroke(path, colour, lineWidth, { dash = [], alpha = 1, lineCap = "butt" } = {}) {
    Object.assign(this.context, { strokeStyle: themed(colour), lineWidth, lineCap, globalAlpha: alpha });
    this.context.setLineDash(dash);
    this.context.stroke(path);
  }

  #fill(path, colour, alpha = 1) {
    Object.assign(this.context, { fillStyle: themed(colour), globalAlpha: alpha });
    this.context.fill(path, "evenodd");
  }

  /** The path that a symbol of fixed size makes about a place. */
  symbol(place, outline) {
    const path = new Path2D();
    const [x, y] = this.view.point(place);
    path.addPath(new Path2D(outline), new DOMMatrix([1, 0, 0, 1, x, y]));
    return path;
  }

  #label(place, text, colour, clearance, rank) {
    const point = this.view.point(place);
    if (!this.view.shows(point)) return;
    // Two boats that fear each other mark nearly the same place.
    const apart = { [CONFLICT_RANK]: 20, [MARK_RANK]: 250 }[rank];
    const said = apart && this.#labels.some((it) => it.text === text && distance(it.point, point) < apart);
    if (text && !said) this.#labels.push({ point, text, colour, clearance, rank });
    // Each labelled thing but a region is a symbol, which other labels keep off.
    if (rank < REGION_RANK) this.#occupied.push({ x: point[0], y: point[1], half: 6, tall: rank ? 14 : clearance + 5 });
  }

  grid(spacing) {
    const { width, height } = this.view;
    const [[north, west], [south, east]] = [this.view.place([0, 0]), this.view.place([width, height])];
    const path = new Path2D();
    const lines = (from, to) =>
      Array.from({ length: Math.ceil((to - from) / spacing) }, (_, i) => (Math.ceil(from / spacing) + i) * spacing);
    for (const at of lines(west, east)) this.#trace([[south, at], [north, at]], false, path);
    for (const at of lines(south, north)) this.#trace([[at, west], [at, east]], false, path);
    this.#stroke(path, "grid", 1);
  }

  region({ keep, solid, rings }, landAlpha) {
    const edge = rings.reduce((path, ring) => this.#trace(ring, true, path), new Path2D());
    const forbidden = new Path2D(edge);
    if (keep === "inside") forbidden.rect(0, 0, this.view.width, this.view.height);
    this.#fill(forbidden, solid ? "land" : "unknown", solid ? landAlpha : 0.08);
    this.#stroke(edge, solid ? "shore" : "unknown", 2, { dash: solid ? [] : [8, 5] });
  }

  regionName({ name, rings }) {
    const spot = this.view.place([this.view.width / 5, this.view.height / 3]);
    if (rings.length) this.#label(nearestOnLine(rings[0], spot), name, "quiet", 4, REGION_RANK);
  }

  plan(places, colour, weight = 1) {
    if (this.view.overlaps(places, 1)) this.#stroke(this.#trace(places), colour, weight, { dash: [7, 6], alpha: 0.7 });
  }

  /** Arrowheads along a path, to show which way it runs, and a ring at its end. */
  direction(places, colour) {
    const path = this.symbol(places.at(-1), "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0");
    const [spacing, size] = [ARROW_SPACING / this.view.scale, 5 / this.view.scale];
    let due = spacing / 2;
    places.slice(1).forEach((to, index) => {
      const [north, east] = places[index];
      const leg = { north, east, heading: (Math.atan2(to[1] - east, to[0] - north) * 180) / Math.PI };
      const length = distance(places[index], to);
      for (; due < length; due += spacing) {
        if (!this.view.shows(this.view.point(offset(leg, due, 0)))) continue;
        this.#trace([offset(leg, due - size, size), offset(leg, due, 0), offset(leg, due - size, -size)], false, path);
      }
      due -= length;
    });
    this.#stroke(path, colour, 2);
  }

  /** Pieces that were not certified are thicker, and the unknown ones are dotted too. */
  trail(all, colour, weight = 1) {
    const pieces = all.filter((piece) => this.view.overlaps(piece.places, 4 / this.view.scale));
    if (!pieces.length) return;
    const joined = (some) => some.reduce((path, piece) => this.#trace(piece.places, false, path), new Path2D());
    const having = (verdict) => joined(pieces.filter((piece) => piece.verdict === verdict));
    this.#stroke(joined(pieces.filter((piece) => piece.verdict !== "unheard")), colour, 1.8 * weight);
    this.#stroke(having("unheard"), "quiet", weight, { dash: [2, 4] });
    this.#stroke(having("unknown"), "unknown", 5 * weight, { dash: [0.01, 7 * weight], lineCap: "round" });
    this.#stroke(having("conflict"), "conflict", 5 * weight, { lineCap: "round" });
  }

  /** The water between each two sections, paler the further ahead. */
  tube(sections, colour) {
    const boxes = sections.map(corners);
    if (!this.view.overlaps(boxes.flat(), 1)) return;
    const steps = boxes.slice(1).map((box, index) => convexHull([...boxes[index], ...box]));
    const whole = new Path2D();
    // Each pass adds one step to all the nearer ones, so the nearest gathers the most colour.
    this.context.fillStyle = themed(colour);
    steps.forEach((step, index) => {
      this.#trace(step, true, whole);
      this.context.globalAlpha = index === steps.length - 1 ? 0.16 : 0.055;
      this.context.fill(whole, "nonzero");
    });
    if (steps.length) this.#stroke(this.#trace(boxes.at(-1), true), colour, 1, { alpha: 0.7 });
  }

  hull({ name, pose, craft, colour, status }) {
    if (!pose || !this.view.overlaps([[pose.north, pose.east]], craft.length + craft.beam + 8 / this.view.scale)) return;
    const [halfLength, halfBeam] = [craft.length / 2, craft.beam / 2];
    const tiny = craft.length * this.view.scale < LEAST_HULL;
    const size = tiny ? [8 / this.view.scale, 8 / this.view.scale] : [halfLength, halfBeam];
    const outline = tiny ? ARROWHEAD : colour ? CATAMARAN : MONOHULL;
    const placed = (shape) => shape.map(([ahead, side]) => offset(pose, ahead * size[0], side * size[1]));
    const path = this.#trace(placed(outline), true);
    this.#stroke(path, "panel", 2.5);
    // A boat that may no longer be there is hollow.
    const stale = status?.tone === "stale";
    this.#fill(path, stale ? "panel" : (colour ?? "quiet"));
    if (stale) this.#stroke(path, colour, 1.5);
    // The rectangle is what the referee judges contact by.
    const judged = corners([pose.north, pose.east, pose.heading, halfLength, halfBeam]);
    if (!tiny) {
      this.#stroke(this.#trace(judged, true), "ink", 0.75, { alpha: 0.55 });
      this.#fill(this.#trace(placed(BOW_MARK), true), "panel");
    }
    const reach = Math.max(...judged.map(([north]) => north - pose.north)) * this.view.scale;
    const text = status?.rank > 1 ? `${name} · ${status.title.toLowerCase()}` : name;
    this.#label([pose.north, pose.east], text, "ink", Math.max(reach + 0.35 * this.view.scale, 6) + 4, 0);
  }

  station({ place, colour }) {
    const radius = Math.max(this.view.scale, 4); // a boat within a metre is on station
    const ring = new Path2D();
    ring.arc(...this.view.point(place), radius, 0, 2 * Math.PI);
    this.#stroke(ring, colour, 1.5, { dash: [4, 3] });
    this.#label(place, "station", "quiet", radius + 5, 3);
  }

  conflict({ place, text }) {
    const cross = this.symbol(place, "M-6-6L6 6M-6 6L6-6");
    this.#stroke(cross, "panel", 6, { lineCap: "round" });
    this.#stroke(cross, "conflict", 3, { lineCap: "round" });
    this.#label(place, text, "conflict", 9, CONFLICT_RANK);
  }

  onset({ place, text }, size = 1) {
    const diamond = this.symbol(place, `M0 ${-6 * size}l${6 * size} ${6 * size}L0 ${6 * size}L${-6 * size} 0z`);
    this.#stroke(diamond, "panel", 2.5 * size);
    this.#fill(diamond, "ink");
    this.#label(place, text, "quiet", 9, 2);
  }

  mark(place, outline, text) {
    const symbol = this.symbol(place, outline);
    this.#stroke(symbol, "panel", 2.5);
    this.#fill(symbol, "ink");
    this.#label(place, text, "ink", 9, MARK_RANK);
  }

  /** The edge of another view. */
  frame(other) {
    const [[north, west], [south, east]] = [other.place([0, 0]), other.place([other.width, other.height])];
    const path = this.#trace([[north, west], [north, east], [south, east], [south, west]], true);
    this.#fill(path, "accent", 0.08);
    this.#stroke(path, "accent", 1);
  }

  /** Writes the labels of all that was drawn, above or below it. One that finds no room is left out. */
  labels() {
    const { context } = this;
    const taken = [...this.#occupied];
    const font = `500 13px ${themed("font")}`;
    Object.assign(context, { font, textAlign: "center", textBaseline: "middle", globalAlpha: 1, lineWidth: 3 });
    context.setLineDash([]);
    context.strokeStyle = themed("water");
    for (const { point, text, colour, clearance, rank } of this.#labels.sort((a, b) => a.rank - b.rank)) {
      const half = context.measureText(text).width / 2 + 3;
      const within = (shift) => Math.min(Math.max(point[0] + shift, half), this.view.width - half);
      let x = within(0);
      const clearOf = (boxes) => (y) => boxes.every((box) => Math.abs(box.x - x) > box.half + half || Math.abs(box.y - y) > box.tall);
      const heights = [point[1] - clearance - 6, point[1] + clearance + 7, ...(rank ? [] : [point[1] + clearance + 24])];
      if (rank === MARK_RANK) {
        heights.push(point[1] + clearance + 24, point[1] + clearance + 41);
        for (const shift of [20 - half, half - 20]) if (!heights.some(clearOf(taken))) x = within(shift);
      }
      // A boat's name matters more than a symbol that it would cover.
      const y = heights.find(clearOf(taken)) ?? (rank ? undefined : heights.find(clearOf(taken.slice(this.#occupied.length))));
      if (y === undefined) continue;
      taken.push({ x, y, half, tall: 14 });
      context.fillStyle = themed(colour);
      context.strokeText(text, x, y);
      context.fillText(text, x, y);
    }
  }
}
