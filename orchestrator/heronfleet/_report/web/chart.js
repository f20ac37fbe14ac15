// A small plot against time. The console draws its own: loading plotly would hold up the page, and so Stop, for a second.
import { freshContext, themed } from "heronfleet/dom.js";
import { roundLength } from "heronfleet/geometry.js";
import { plotVetoes } from "heronfleet/shield-marks.js";
import { quantity } from "heronfleet/words.js";

const MARGIN = { left: 54, right: 14, top: 6, bottom: 34 };

/** Round values across a range, at least `gap` pixels apart, each with its words. */
function ticks([from, to], pixels, gap) {
  const step = roundLength((2.5 * gap * (to - from)) / pixels);
  const [first, decimals] = [Math.ceil(from / step), Math.max(-Math.floor(Math.log10(step)), 0)];
  const values = Array.from({ length: Math.floor(to / step) - first + 1 }, (_, index) => (first + index) * step);
  return values.map((value) => [value, quantity(value, decimals)]);
}

/** Each of `lines` has a colour, times and values, in which null is a break. `marks` are times. */
export function drawChart(canvas, [width, height], { axis, times, values, lines, marks, vetoes }) {
  const { left, top } = MARGIN;
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  if (right <= left || bottom <= top) return;
  const context = freshContext(canvas, width, height);
  const x = (time) => left + ((time - times[0]) / (times[1] - times[0])) * (right - left);
  const y = (value) => bottom - ((value - values[0]) / (values[1] - values[0])) * (bottom - top);
  const rule = (colour, ...box) => Object.assign(context, { fillStyle: themed(colour) }).fillRect(...box.map(Math.round));
  const text = (words, textAlign, ...at) => Object.assign(context, { fillStyle: themed("quiet"), textAlign }).fillText(words, ...at);

  Object.assign(context, { font: `11px ${themed("font")}`, textBaseline: "middle" });
  for (const [time, words] of ticks(times, right - left, 30)) {
    rule("rule", x(time), top, 1, bottom - top);
    text(words, "center", x(time), bottom + 10);
  }
  for (const [value, words] of ticks(values, bottom - top, 15)) {
    rule("rule", left, y(value), right - left, value ? 1 : 2);
    text(words, "right", left - 4, y(value));
  }
  text("Time (s)", "center", (left + right) / 2, bottom + 25);
  context.save();
  context.rotate(-Math.PI / 2);
  text(axis, "center", -(top + bottom) / 2, 13);
  context.restore();

  context.save();
  context.clip(new Path2D(`M${left} ${top}H${right}V${bottom}H${left}z`));
  for (const time of marks) for (let at = top; at < bottom; at += 5) rule("quiet", x(time), at, 1, 2);
  for (const line of lines) {
    const path = new Path2D();
    line.values.forEach((value, row) => {
      if (Number.isFinite(value)) path[Number.isFinite(line.values[row - 1]) ? "lineTo" : "moveTo"](x(line.times[row]), y(value));
    });
    Object.assign(context, { strokeStyle: themed(line.colour), lineWidth: 1.6, lineJoin: "bevel" }).stroke(path);
  }
  plotVetoes(context, vetoes.map(x), top);
  context.restore();
}
