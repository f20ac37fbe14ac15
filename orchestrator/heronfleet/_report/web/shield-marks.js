// Draws the escape in hand, and marks each veto on the map, on a strip of verdicts and on a plot.
import { element, themed } from "heronfleet/dom.js";
import { convexHull, corners } from "heronfleet/geometry.js";
import { seconds } from "heronfleet/words.js";

/** @typedef {import("heronfleet/painter.js").Painter} Painter */
/** @typedef {{ time_s: number, until_s?: number, cause: string, place: number[] }} Veto */

const HATCH_SPACING = 7; // px
const LONGEST_LABEL = 64;
const TRIANGLE = "M0 6L-6-5H6z";

/**
 * Hatched, and in its verdict's colour, where a mission's tube is smooth and in its boat's.
 * @param {Painter} painter
 * @param {{ sections: [number, number, number, number, number][], tone: string }} escape
 */
export function paintEscape({ context, view }, { sections, tone }) {
  const boxes = sections.map(corners);
  if (boxes.length < 2 || !view.overlaps(boxes.flat(), 1)) return;
  /** @param {number[][]} places */
  const outline = (places) => `M${places.map((place) => view.point(place).join(" ")).join("L")}z`;
  const water = new Path2D(boxes.slice(1).map((box, index) => outline(convexHull([...boxes[index], ...box]))).join(""));
  const points = boxes.flat().map((place) => view.point(place));
  const [top, bottom] = span(points.map(([, y]) => y), view.height);
  const [left, right] = span(points.map(([x]) => x), view.width);
  const hatch = new Path2D();
  for (let x = left - (bottom - top); x < right; x += HATCH_SPACING) {
    hatch.moveTo(x, bottom);
    hatch.lineTo(x + bottom - top, top);
  }

  context.setLineDash([]);
  Object.assign(context, { fillStyle: themed(tone), strokeStyle: themed(tone) });
  context.save();
  context.clip(water, "nonzero");
  context.globalAlpha = 0.1;
  context.fill(water, "nonzero");
  Object.assign(context, { lineWidth: 1, globalAlpha: 0.65 });
  context.stroke(hatch);
  context.restore();
  Object.assign(context, { lineWidth: 2, globalAlpha: 1 });
  context.stroke(new Path2D(outline(boxes[boxes.length - 1])));
}

/**
 * @param {number[]} values
 * @param {number} size of the view, beyond which nothing need be drawn
 */
const span = (values, size) => [Math.max(Math.min(...values), 0), Math.min(Math.max(...values), size)];

/**
 * The newest is labelled first, since a label that finds no room is left out.
 * @param {Painter} painter
 * @param {Veto[]} vetoes
 */
export function paintVetoes(painter, vetoes) {
  for (const { place, cause } of [...vetoes].sort((a, b) => b.time_s - a.time_s)) {
    if (!place.every(Number.isFinite) || !painter.view.shows(painter.view.point(place))) continue;
    const text = cause.length > LONGEST_LABEL ? `${cause.slice(0, LONGEST_LABEL)}…` : cause;
    painter.mark(place, TRIANGLE, `veto: ${text}`);
  }
}

/**
 * Buttons to lay over a strip. Each goes to its veto, and gives the cause.
 * @param {Veto[]} vetoes
 * @param {number} end
 * @param {(time: number) => void} onSeek
 */
export function vetoButtons(vetoes, end, onSeek) {
  return vetoes.flatMap(({ time_s: time, until_s: until = time, cause }) => {
    const words = `Veto at ${seconds(time)}${until > time ? `, until ${seconds(until)}` : ""}: ${cause}`;
    /** @param {Event} event */
    const onclick = (event) => {
      event.stopPropagation();
      onSeek(time);
    };
    const style = `left: ${(100 * time) / end}%`;
    return [
      element("i.veto-span", { style: `${style}; width: ${(100 * (until - time)) / end}%` }),
      // The list of events has each veto too, and that is the keyboard's way to it.
      element("button.veto-mark", { title: words, "aria-label": words, tabindex: -1, style, onclick }),
    ];
  });
}

/**
 * The strips' legend, in the shield's words if no boat has another verdict.
 * @param {string[][]} entries
 * @param {{ shield: { alone: boolean } | null, vetoes: Veto[] }[]} boats
 */
export function stripLegend(entries, boats) {
  /** @type {Record<string, string>} */
  const words = boats.every((boat) => boat.shield?.alone) ? { certified: "escape in hand", conflict: "no clear escape" } : {};
  const vetoes = boats.some((boat) => boat.vetoes.length) ? [["veto", "veto"]] : [];
  return [...entries.map(([key, text]) => [key, words[text] ?? text]), ...vetoes];
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {number[]} places across the plot, px
 * @param {number} top
 */
export function plotVetoes(context, places, top) {
  context.fillStyle = themed("ink");
  context.fill(new Path2D(places.map((x) => `M${x} ${top + 8}l-4.5-8h9z`).join("")));
}
