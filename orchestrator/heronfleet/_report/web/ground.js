// What lies still on the map. It is painted once, a little larger than the view, and then only slid about.
import { element } from "heronfleet/dom.js";
import { View } from "heronfleet/geometry.js";
import { Painter } from "heronfleet/painter.js";

const MARGIN = 96; // px
const LAND_ON_CHART = 0.45; // the chart's shore must show through, or a misplaced bank would hide it

export function paintScene(painter, scene, landAlpha = 1) {
  // Land goes last, so that a fence's tint never lies on it.
  for (const solid of [false, true]) {
    for (const region of scene.regions) if (region.solid === solid) painter.region(region, landAlpha);
  }
  for (const path of scene.paths) painter.plan(path.points, path.colour, scene.directed ? 1.6 : 1);
  for (const course of scene.courses ?? []) painter.trail([{ verdict: "unheard", places: course.points }], "quiet", 1.5);
}

export class Ground {
  #canvas = element("canvas");
  #view = null;

  forget() {
    this.#view = null;
  }

  /** A painter for `canvas`, with the ground laid. Its view is moved by under a pixel, so that the ground stays sharp. */
  laidOn(canvas, wanted, scene, gridSpacing) {
    const { width, height, scale } = wanted;
    const fits = this.#view?.scale === scale && this.#view.width === width + 2 * MARGIN && this.#view.height === height + 2 * MARGIN;
    const corner = () => this.#view.point(wanted.place([0, 0])).map((at) => Math.round(at * devicePixelRatio) / devicePixelRatio);
    if (!fits || corner().some((at) => at < 0 || at > 2 * MARGIN)) this.#paint(wanted, scene, gridSpacing);
    const [left, top] = corner();
    const view = new View(width, height, this.#view.place([left + width / 2, top + height / 2]), scale);
    return new Painter(canvas, view, { image: this.#canvas, left, top });
  }

  #paint({ width, height, centre, scale }, scene, gridSpacing) {
    this.#view = new View(width + 2 * MARGIN, height + 2 * MARGIN, centre, scale);
    const painter = new Painter(this.#canvas, this.#view);
    if (scene.tiles) scene.tiles.paint(painter);
    else painter.grid(gridSpacing);
    paintScene(painter, scene, scene.tiles ? LAND_ON_CHART : 1);
    if (scene.directed) for (const path of scene.paths) painter.direction(path.points, path.colour);
    if (scene.live) for (const trail of scene.trails) painter.trail(trail.pieces, trail.colour);
  }
}
