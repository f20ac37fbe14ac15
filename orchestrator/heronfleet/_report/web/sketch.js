// Points that the operator places on the map and moves about, by mouse, touch or keyboard.
import { distance, nearestOnLine } from "heronfleet/geometry.js";
import { pointOf } from "heronfleet/gestures.js";

/** @import { MapView, Place, View } from "heronfleet/types.js" */
/** @typedef {{ kind: "point" | "leg" | "whole", index: number, place: Place }} Handle */

const REACH = { mouse: 10, finger: 22 }; // px
const TAP_SLACK = 6; // px
const LEAST_LEG = 56; // px, for a leg to have a handle of its own
const NUDGE = 6; // px
/** @type {Record<string, number[]>} */
const NUDGES = { ArrowUp: [1, 0], ArrowDown: [-1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

/** @type {(places: Place[]) => Place} */
const middleOf = (places) => [0, 1].map((axis) => places.reduce((sum, place) => sum + place[axis], 0) / places.length);
/** @type {(place: Place) => Place} */
const toCentimetres = (place) => place.map((metres) => Math.round(metres * 100) / 100);

export class Sketch {
  selected = -1;
  #isWhole;

  /**
   * With `most` at 1, each new point replaces the last.
   * @param {Place[]} points
   * @param {{ most: number, closed?: boolean }} shape
   */
  constructor(points, { most, closed = false }) {
    this.points = [...points];
    this.most = most;
    this.closed = closed;
    this.#isWhole = closed && points.length > 2;
  }

  /**
   * A new point goes last, but in an area that was already whole it goes into the nearest side.
   * @param {Place} place
   */
  #slotFor(place) {
    const { points } = this;
    if (!this.#isWhole) return points.length;
    const away = points.map((to, index) => distance(nearestOnLine([points.at(index - 1), to], place), place));
    return away.indexOf(Math.min(...away));
  }

  /** @param {Place} place */
  add(place, index = this.#slotFor(place)) {
    if (this.most === 1) [this.points, index] = [[], 0];
    if (this.points.length >= this.most) return false;
    this.points.splice(index, 0, toCentimetres(place));
    this.selected = index;
    return true;
  }

  /** The selected point, or else the last. */
  remove() {
    this.points.splice(this.selected, 1);
    this.selected = Math.min(this.selected, this.points.length - 1);
    this.#isWhole &&= this.points.length > 2;
  }

  clear() {
    [this.points, this.selected, this.#isWhole] = [[], -1, false];
  }

  /**
   * Moves the selected point, or all of them if none is.
   * @param {number[]} by
   */
  shift(by) {
    const moved = (/** @type {Place} */ place) => toCentimetres([place[0] + by[0], place[1] + by[1]]);
    this.points = this.points.map((place, index) => ([-1, index].includes(this.selected) ? moved(place) : place));
  }

  /**
   * Each point, the middle of each leg, which makes a new point, and the middle of an area, which moves it all.
   * @param {View} view
   * @returns {Handle[]}
   */
  handles({ scale }) {
    const { points } = this;
    const area = this.closed && points.length > 2;
    /** @type {Handle[]} */
    const handles = points.map((place, index) => ({ kind: "point", index, place }));
    points.slice(0, area ? undefined : -1).forEach((from, index) => {
      const to = points[(index + 1) % points.length];
      if (distance(from, to) * scale >= LEAST_LEG) handles.push({ kind: "leg", index: index + 1, place: middleOf([from, to]) });
    });
    if (area) handles.push({ kind: "whole", index: -1, place: middleOf(points) });
    return handles;
  }
}

/** Takes the map's input while there is a sketch. All that it leaves still pans and zooms. */
export class SketchInput {
  /** @type {Sketch | null} */
  sketch = null;
  /** @type {{ id: number, from: number[], last: Place | null } | null} `last` is set while a handle is held */
  #press = null;

  /**
   * @param {MapView} map
   * @param {() => void} onChange
   */
  constructor(map, onChange) {
    this.map = map;
    /** @type {Record<string, (event: any, sketch: Sketch, view: View) => unknown>} each says whether it took the event */
    const handlers = {
      pointerdown: (event, sketch, view) => this.#down(event, sketch, view),
      pointermove: (event, sketch, view) => this.#move(event, sketch, view),
      pointerup: (event, sketch, view) => this.#up(event, sketch, view),
      pointercancel: () => void (this.#press = null),
      keydown: (event, sketch, view) => this.#key(event, sketch, view),
      dblclick: () => true,
    };
    for (const [type, handle] of Object.entries(handlers)) {
      const listener = (/** @type {Event} */ event) => {
        if (!this.sketch || !map.view || !handle(event, this.sketch, map.view)) return;
        event.stopImmediatePropagation();
        if (type === "keydown") event.preventDefault();
        onChange();
      };
      map.canvas.addEventListener(type, listener, { capture: true });
    }
  }

  get dragging() {
    return Boolean(this.#press?.last);
  }

  /** @type {(event: PointerEvent, sketch: Sketch, view: View) => boolean} */
  #down(event, sketch, view) {
    if (!event.isPrimary || event.button) {
      this.#press = null;
      return false;
    }
    const from = pointOf(event);
    const reach = event.pointerType === "mouse" ? REACH.mouse : REACH.finger;
    const away = (/** @type {Handle} */ { place }) => distance(view.point(place), from);
    const [handle] = sketch.handles(view).filter((it) => away(it) <= reach).sort((a, b) => away(a) - away(b));
    this.#press = { id: event.pointerId, from, last: null };
    if (!handle || (handle.kind === "leg" && !sketch.add(handle.place, handle.index))) return false;
    [sketch.selected, this.#press.last] = [handle.index, view.place(from)];
    this.map.follow(false); // or the water would slide from under the pointer
    this.map.canvas.setPointerCapture(event.pointerId);
    return true;
  }

  /** @type {(event: PointerEvent, sketch: Sketch, view: View) => boolean} */
  #move(event, sketch, view) {
    const press = this.#press;
    if (press?.id !== event.pointerId) return false;
    if (!press.last) {
      if (distance(press.from, pointOf(event)) > TAP_SLACK) this.#press = null;
      return false;
    }
    const [from, to] = [press.last, view.place(pointOf(event))];
    sketch.shift([to[0] - from[0], to[1] - from[1]]);
    press.last = to;
    return true;
  }

  /** @type {(event: PointerEvent, sketch: Sketch, view: View) => boolean} */
  #up(event, sketch, view) {
    const press = this.#press;
    if (press?.id !== event.pointerId) return false;
    this.#press = null;
    if (!press.last) sketch.add(view.place(pointOf(event)));
    return true;
  }

  /** @type {(event: KeyboardEvent, sketch: Sketch, view: View) => boolean} */
  #key({ key, shiftKey }, sketch, view) {
    if (key === "Enter") sketch.add(view.centre);
    else if (key === "Delete" || key === "Backspace") sketch.remove();
    else if (shiftKey && key in NUDGES) sketch.shift(NUDGES[key].map((sign) => (sign * NUDGE) / view.scale));
    else if (key === "," || key === ".") {
      const choices = sketch.points.length + 1; // each point, and then all of them
      sketch.selected = ((sketch.selected + 1 + (key === "." ? 1 : choices - 1)) % choices) - 1;
    } else return false;
    return true;
  }
}
