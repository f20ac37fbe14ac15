// A strip of verdicts over time. The worse the verdict the taller its bar, so colour is not needed to read it.
import { element, freshContext, themed } from "heronfleet/dom.js";
import { vetoButtons } from "heronfleet/shield-marks.js";

const HEIGHTS = { certified: 0.25, unknown: 0.6, conflict: 1 };
const LEAST_WIDTH = 2; // px, so that one lost tick in an hour still shows

export const STRIP_LEGEND = Object.keys(HEIGHTS).map((verdict) => [`${verdict}-bar`, verdict]);

export class Strip {
  /** Spells may overlap, as a whole fleet's do; the worst then shows. */
  constructor(spells, end, onSeek, vetoes = []) {
    Object.assign(this, { spells, end: end || 1, canvas: element("canvas"), cursor: element("div.cursor") });
    const onclick = (event) => onSeek((event.offsetX / this.canvas.clientWidth) * end);
    const attributes = { role: vetoes.length ? "group" : "img", "aria-label": "Verdicts over time", onclick };
    this.node = element("div.strip", attributes, this.canvas, this.cursor, ...vetoButtons(vetoes, this.end, onSeek));
    new ResizeObserver(() => this.repaint()).observe(this.canvas);
  }

  show(time) {
    this.cursor.style.left = `${(100 * time) / this.end}%`;
  }

  repaint() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const context = freshContext(this.canvas);
    for (const [verdict, share] of Object.entries(HEIGHTS)) {
      context.fillStyle = themed(verdict);
      for (const { from, to } of this.spells.filter((spell) => (spell.verdict === "unheard" ? "unknown" : spell.verdict) === verdict)) {
        const length = Math.max(((to - from) / this.end) * width, LEAST_WIDTH);
        const left = Math.min((from / this.end) * width, width - length);
        context.fillRect(left, ((1 - share) * height) / 2, length, share * height);
      }
    }
  }
}
