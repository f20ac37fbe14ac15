// The time slider, with play, the keyboard, and the boats' verdict strips.
import { boatName, clamp, element, legend } from "heronfleet/dom.js";
import { stripLegend } from "heronfleet/shield-marks.js";
import { STRIP_LEGEND, Strip } from "heronfleet/strip.js";
import { seconds } from "heronfleet/words.js";

const SPEEDS = [1, 2, 5, 10, 30, 100];
const MOST_STRIPS = 4;
const KEYS = "Space plays. ← and → move 1 s, or 10 s with Shift. Comma and full stop move one tick";

export class Timeline {
  time = 0;
  #request = null;

  /** Each of `boats` has a name, a colour and spells. `onTime` hears every change of time. */
  constructor(root, { boats, end, tick }, onTime) {
    Object.assign(this, { boats, end, tick, onTime, strips: [] });
    this.button = element("button.play", { title: KEYS, onclick: () => this.#play(!this.#request) }, "Play");
    const option = (speed) => element("option", { value: speed }, `${speed}×`);
    this.speed = element("select", { "aria-label": "Playback speed" }, ...SPEEDS.map(option));
    this.speed.value = 5;
    this.clock = element("output", { "aria-live": "off" });
    const range = { type: "range", min: 0, max: Math.round(end / tick), "aria-label": "Time", title: KEYS };
    this.slider = element("input", { ...range, oninput: () => this.seek(this.slider.value * tick) });
    this.tracks = element("div.tracks", {}, element("span.quiet", {}, "Time"), this.slider);
    root.classList.add("timeline");
    root.append(element("div.transport", {}, this.button, this.speed, this.clock), this.tracks);
    if (boats.length) root.append(legend(stripLegend(STRIP_LEGEND, boats)));
    addEventListener("keydown", (event) => this.#key(event));
  }

  /** A large fleet gets one strip for all, and one for the chosen boat. */
  choose(name) {
    const row = (boat) => {
      const apart = boat.shield && !boat.shield.alone && (this.boats.length <= 2 || boat.name === name);
      if (!apart) return [[boatName(boat), boat.spells, boat.vetoes]];
      return [[boatName(boat), boat.spells], [element("span.quiet", {}, "its escape"), boat.escapeSpells, boat.vetoes]];
    };
    const rows = this.boats.filter((boat) => this.boats.length <= MOST_STRIPS || boat.name === name).flatMap(row);
    if (this.boats.length > MOST_STRIPS) {
      rows.unshift([element("span.quiet", {}, "Worst of all"), this.boats.flatMap((boat) => [...boat.spells, ...boat.escapeSpells])]);
    }
    this.strips = rows.map(([, spells, vetoes]) => new Strip(spells, this.end, (time) => this.seek(time), vetoes));
    while (this.slider.nextSibling) this.slider.nextSibling.remove();
    this.tracks.append(...rows.flatMap(([label], index) => [label, this.strips[index].node]));
    this.#move(this.time);
  }

  /** Goes to the tick nearest to a time. */
  seek(time) {
    this.#move(Math.round(time / this.tick) * this.tick);
  }

  repaint() {
    for (const strip of this.strips) strip.repaint();
  }

  #move(time) {
    this.time = clamp(time, 0, this.end);
    this.slider.value = Math.round(this.time / this.tick);
    this.clock.value = seconds(this.time);
    this.slider.setAttribute("aria-valuetext", this.clock.value);
    for (const strip of this.strips) strip.show(this.time);
    this.onTime(this.time);
  }

  #play(wanted) {
    cancelAnimationFrame(this.#request);
    this.#request = null;
    this.button.textContent = wanted ? "Pause" : "Play";
    this.seek(wanted && this.time > this.end - this.tick / 2 ? 0 : this.time);
    let before = null;
    const advance = (now) => {
      // A hidden tab gets no frames, and should not leap ahead on its return.
      this.#move(this.time + Math.min((now - (before ?? now)) / 1000, 0.5) * this.speed.value);
      before = now;
      if (this.time < this.end) this.#request = requestAnimationFrame(advance);
      else this.#play(false);
    };
    if (wanted) this.#request = requestAnimationFrame(advance);
  }

  #key(event) {
    if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey || event.target.matches("select")) return;
    const stride = event.shiftKey ? 10 : 1;
    const step = { ArrowLeft: -stride, ArrowRight: stride, ",": -this.tick, ".": this.tick }[event.key];
    if (step) this.seek(this.time + step);
    else if (event.key === " " && !event.target.matches("button, [type=checkbox]")) this.#play(!this.#request);
    else return;
    event.preventDefault();
  }
}
