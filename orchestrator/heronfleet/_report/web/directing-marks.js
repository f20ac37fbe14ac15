// Draws homes, the ways that boats were sent on, and whatever the operator is drawing or about to send.
import { themed } from "heronfleet/dom.js";

/** @import { Sketch } from "heronfleet/sketch.js" */
/** @import { Painter, Place } from "heronfleet/types.js" */

const HOUSE = "M0-9L9 0H6V7H-6V0H-9z";
const CROSSHAIR = "M-14 0H-4M4 0H14M0-14V-4M0 4V14";
const HANDLES = { point: "M-8 0a8 8 0 1 0 16 0a8 8 0 1 0-16 0", corner: "M-4-4H4V4H-4z", leg: "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0", whole: "M0-10L10 0L0 10L-10 0z" };
const MOST_NUMBERED = 99;

/**
 * Edged in the panel's colour, so that it shows on any chart.
 * @param {Painter} painter
 * @param {Path2D} path
 * @param {string} colour
 * @param {{ width?: number, dash?: number[], fill?: string }} style
 */
function outline({ context }, path, colour, { width = 2, dash = [], fill } = {}) {
  context.save();
  Object.assign(context, { globalAlpha: 1, lineCap: "butt", strokeStyle: themed("panel"), lineWidth: width + 2 });
  context.setLineDash(dash);
  context.stroke(path);
  if (fill) Object.assign(context, { fillStyle: themed(fill) }).fill(path);
  Object.assign(context, { strokeStyle: themed(colour), lineWidth: width }).stroke(path);
  context.restore();
}

/** @type {(painter: Painter, places: Place[], closed?: boolean) => Path2D} */
const line = ({ view }, places, closed = false) => new Path2D(`M${places.map((place) => view.point(place).join(" ")).join("L")}${closed ? "z" : ""}`);

/** @type {(painter: Painter, place: Place, colour: string) => void} */
export const paintHome = (painter, place, colour) => outline(painter, painter.symbol(place, HOUSE), colour, { width: 1.5, fill: "panel" });

/**
 * Dotted until it has been sent.
 * @type {(painter: Painter, places: Place[], colour: string, sent: boolean) => void}
 */
export function paintWay(painter, places, colour, sent) {
  if (places.length < 2) return;
  outline(painter, line(painter, places), colour, sent ? { width: 2.5, dash: [14, 4] } : { width: 4, dash: [4, 4] });
  painter.direction(places, colour);
}

/** @type {(painter: Painter, places: Place[], colour: string, selected: number, small?: boolean) => void} */
export function paintPoints(painter, places, colour, selected, small = places.length > MOST_NUMBERED) {
  const { context, view } = painter;
  places.forEach((place, index) => {
    const point = view.point(place);
    if (!view.shows(point)) return;
    outline(painter, painter.symbol(place, small ? HANDLES.corner : HANDLES.point), colour, { fill: index === selected ? colour : "panel" });
    if (places.length < 2 || small) return;
    Object.assign(context, { font: `600 10px ${themed("font")}`, textAlign: "center", textBaseline: "middle", globalAlpha: 1 });
    Object.assign(context, { fillStyle: themed(index === selected ? "panel" : "ink") }).fillText(index + 1, point[0], point[1] + 0.5);
  });
}

/**
 * The crosshair is where Enter puts a point.
 * @type {(painter: Painter, sketch: Sketch, colour: string, crosshair: boolean) => void}
 */
export function paintSketch(painter, sketch, colour, crosshair) {
  if (sketch.points.length > 1) outline(painter, line(painter, sketch.points, sketch.closed), colour, { width: sketch.closed ? 2.5 : 1 });
  for (const { kind, place } of sketch.handles(painter.view)) {
    if (kind !== "point") outline(painter, painter.symbol(place, HANDLES[kind]), colour, { width: 1.5, fill: kind === "whole" && sketch.selected < 0 ? colour : "panel" });
  }
  paintPoints(painter, sketch.points, colour, sketch.selected, sketch.closed || undefined);
  if (crosshair) outline(painter, painter.symbol(painter.view.centre, CROSSHAIR), "ink");
}
