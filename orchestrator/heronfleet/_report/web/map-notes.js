// The words at the foot of the console's map: where the pointer is, and whose chart it is.
import { element, write } from "heronfleet/dom.js";
import { placeWords } from "heronfleet/earth.js";
import { pointOf } from "heronfleet/gestures.js";

/** @import { LocalFrame } from "heronfleet/earth.js" */
/** @import { Tiles } from "heronfleet/tiles.js" */
/** @import { MapView } from "heronfleet/types.js" */

export class MapNotes {
  /** @type {number[] | null} */
  #pointer = null;
  #place = element("span.pointer-place");
  #problem = element("b.chart-problem", { role: "status" });

  /**
   * @param {MapView} map
   * @param {LocalFrame | null} frame
   * @param {Tiles | null} tiles
   */
  constructor(map, frame, tiles) {
    this.map = map;
    this.frame = frame;
    this.tiles = tiles;
    const attribution = element("span.attribution", {}, tiles?.chart.attribution ?? "");
    map.canvas.after(element("div.map-notes", {}, this.#problem, this.#place, attribution));
    /** @param {PointerEvent} event */
    const track = (event) => {
      this.#pointer = event.type === "pointerleave" ? null : pointOf(event);
      this.show();
    };
    for (const type of ["pointerdown", "pointermove"]) map.canvas.addEventListener(type, track);
    // A finger leaves as it lifts, and its place should stay to be read.
    map.canvas.addEventListener("pointerleave", (/** @type {PointerEvent} */ event) => event.pointerType === "mouse" && track(event));
  }

  show() {
    const { view, canvas } = this.map;
    const place = canvas.matches(":focus-visible") && !this.#pointer ? view?.centre : this.#pointer && view?.place(this.#pointer);
    write(this.#place, place ? placeWords(this.frame, place) : "");
    write(this.#problem, this.tiles?.problem ?? "");
  }
}
