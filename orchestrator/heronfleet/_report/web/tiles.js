// Lays a chart's Web Mercator tiles on the map, each turned and stretched to the mission's own frame.
import { clamp, themed } from "heronfleet/dom.js";
import { RADIANS } from "heronfleet/earth.js";
import { address } from "heronfleet/feed.js";

/** @import { LocalFrame } from "heronfleet/earth.js" */
/** @import { Chart, Painter, View } from "heronfleet/types.js" */
/** @typedef {{ zoom: number, x: number, y: number }} Tile */

const EQUATOR = 40075017; // m
const TILE_SIZE = 256; // px
const MOST_DRAWN = 200;
const MOST_KEPT = 400;
const MOST_LOADING = 2; // a browser has six connections to the console, and Stop must always find one free
const RETRY_MS = 5000;
const REDRAW_MS = 150;
const OVERLAP = 0.5; // px, which hides the seams

/** @type {(tile: Tile) => string} */
const keyOf = ({ zoom, x, y }) => `${zoom}/${((x % 2 ** zoom) + 2 ** zoom) % 2 ** zoom}/${y}`;
/** @type {(tile: Tile) => Tile} */
const parentOf = ({ zoom, x, y }) => ({ zoom: zoom - 1, x: x >> 1, y: y >> 1 });

/** @type {(degrees: number[]) => number[]} shares of the world, east and south from its corner */
const mercator = ([lat, lon]) => [lon / 360 + 0.5, 0.5 - Math.asinh(Math.tan(lat * RADIANS)) / (2 * Math.PI)];
/** @type {(shares: number[]) => number[]} */
const degrees = ([x, y]) => [Math.atan(Math.sinh((0.5 - y) * 2 * Math.PI)) / RADIANS, (x - 0.5) * 360];

export class Tiles {
  /** @type {Map<string, ImageBitmap | null>} null where the chart has no tile; the least lately used is first */
  #images = new Map();
  /** @type {Set<string>} */
  #loading = new Set();
  /** @type {Set<string>} */
  #wanted = new Set();
  #fault = "";
  #retryAt = 0;
  #redrawing = false;
  /** Why the chart is not all there, if it is not. */
  problem = "";

  /**
   * @param {Chart} chart
   * @param {LocalFrame} frame
   * @param {() => void} redraw
   */
  constructor(chart, frame, redraw) {
    this.chart = chart;
    this.frame = frame;
    this.redraw = redraw;
  }

  /** @param {Painter} painter */
  paint({ context, view }) {
    const centre = mercator(this.frame.latLon(view.centre));
    const needed = this.#covering(view, centre);
    this.#wanted.clear();
    const found = new Map((needed ?? []).flatMap((tile) => this.#nearestHeld(tile)).map((tile) => [keyOf(tile), tile]));
    for (const tile of [...found.values()].sort((a, b) => a.zoom - b.zoom)) this.#draw(context, view, tile, centre);
    // Paled or dimmed, so that tubes and names stand out from it.
    Object.assign(context, { fillStyle: themed("water"), globalAlpha: Number(themed("chart-veil")) });
    context.fillRect(0, 0, view.width, view.height);
    if (!needed) this.problem = "Zoom in to see the chart";
    else if (this.#wanted.size) this.problem = this.#fault && `The chart is not complete: ${this.#fault}`;
    else this.problem = found.size ? "" : "The chart does not cover this place";
    this.#loadMore();
  }

  /**
   * Null if it would take too many.
   * @param {View} view
   * @param {number[]} centre
   */
  #covering(view, centre) {
    const worldSize = EQUATOR * Math.cos(degrees(centre)[0] * RADIANS) * view.scale;
    const zoom = clamp(Math.round(Math.log2(worldSize / TILE_SIZE)), this.chart.min_zoom, this.chart.max_zoom);
    const corners = [0, view.width].flatMap((x) => [0, view.height].map((y) => mercator(this.frame.latLon(view.place([x, y])))));
    const columns = corners.map(([x]) => Math.floor((x - Math.round(x - centre[0])) * 2 ** zoom)); // unbroken at 180°
    const rows = corners.map(([, y]) => clamp(Math.floor(y * 2 ** zoom), 0, 2 ** zoom - 1));
    const [west, north] = [Math.min(...columns), Math.min(...rows)];
    const [across, down] = [Math.max(...columns) - west + 1, Math.max(...rows) - north + 1];
    if (!(across * down <= MOST_DRAWN)) return null;
    return Array.from({ length: across * down }, (_, at) => ({ zoom, x: west + (at % across), y: north + Math.floor(at / across) }));
  }

  /**
   * The tile, or else a coarser one that holds it. The finest that has not been tried is asked for.
   * @param {Tile} finest
   */
  #nearestHeld(finest) {
    let asked = false;
    for (let tile = finest; tile.zoom >= this.chart.min_zoom; tile = parentOf(tile)) {
      const key = keyOf(tile);
      const image = this.#images.get(key);
      if (image === undefined) {
        if (!asked) this.#wanted.add(key);
        asked = true;
        continue;
      }
      this.#images.delete(key);
      this.#images.set(key, image);
      if (image) return [{ ...tile, image }];
    }
    return [];
  }

  /**
   * The projection is made linear at the tile's nearest point to the view's centre, so a huge tile is right where it is seen.
   * @param {CanvasRenderingContext2D} context
   * @param {View} view
   * @param {Tile & { image: ImageBitmap }} tile
   * @param {number[]} centre
   */
  #draw(context, view, { zoom, x, y, image }, centre) {
    const [u, v] = [x, y].map((edge, axis) => clamp(centre[axis] * 2 ** zoom - edge, 0, 1));
    /** @type {(right: number, down: number) => number[]} */
    const point = (right, down) => view.point(this.frame.place(degrees([(x + u + right) / 2 ** zoom, (y + v + down) / 2 ** zoom])));
    const [anchor, step] = [point(0, 0), 2 ** (zoom - 24)];
    const [right, down] = [point(step, 0), point(0, step)].map((moved) => moved.map((value, axis) => (value - anchor[axis]) / step));
    const extra = OVERLAP / Math.hypot(...right);
    context.save();
    context.transform(right[0], right[1], down[0], down[1], anchor[0], anchor[1]);
    context.drawImage(image, -u - extra, -v - extra, 1 + 2 * extra, 1 + 2 * extra);
    context.restore();
  }

  #loadMore() {
    if (performance.now() < this.#retryAt) return;
    for (const key of this.#wanted) {
      if (this.#loading.size < MOST_LOADING && !this.#loading.has(key)) this.#load(key);
    }
  }

  /** @param {string} key */
  async #load(key) {
    this.#loading.add(key);
    try {
      const response = await fetch(address(`/tiles/${key}`), { priority: "low", signal: AbortSignal.timeout(2 * RETRY_MS) });
      if (!response.ok) throw new Error(await response.text());
      // One that cannot be decoded never will be, so a coarser one stands in for it.
      this.#keep(key, response.status === 204 ? null : await createImageBitmap(await response.blob()).catch(() => null));
    } catch (error) {
      this.#fault = error instanceof Error && error.name === "Error" ? error.message : "no answer from the run";
      this.#retryAt = performance.now() + RETRY_MS;
      setTimeout(() => this.#redrawSoon(), RETRY_MS);
    }
    this.#loading.delete(key);
    this.#redrawSoon();
    this.#loadMore();
  }

  /**
   * @param {string} key
   * @param {ImageBitmap | null} image
   */
  #keep(key, image) {
    this.#images.set(key, image);
    this.#wanted.delete(key);
    if (!this.#wanted.size) this.#fault = "";
    for (const [oldest, held] of this.#images) {
      if (this.#images.size <= MOST_KEPT) break;
      held?.close();
      this.#images.delete(oldest);
    }
  }

  #redrawSoon() {
    if (this.#redrawing) return;
    this.#redrawing = true;
    setTimeout(() => {
      this.#redrawing = false;
      this.redraw();
    }, REDRAW_MS);
  }
}
