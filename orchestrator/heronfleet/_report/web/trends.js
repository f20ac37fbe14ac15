// The console's plots. One is drawn at a time, so that the map never waits long.
import { drawChart } from "heronfleet/chart.js";
import { element, legend } from "heronfleet/dom.js";
import { indexAt } from "heronfleet/history.js";
import { seconds } from "heronfleet/words.js";

const TURN_MS = 125;
const WINDOW_S = 60;
const MOST_BOATS = 4; // in one plot; a larger fleet shows only the chosen boat

// For each column: its title, its axis, and the least span of that axis, so that noise does not look like trouble.
const QUANTITIES = {
  track_error_m: ["Track error", "Starboard (m)", 1],
  nearest_m: ["Separation", "Nearest (m)", 2],
  adaptive_surge_pct: ["Adaptive term, surge", "Thrust (%)", 10],
  adaptive_yaw_rudder: ["Adaptive term, yaw", "Rudder units", 10],
  tube_half_width_m: ["Tube half-width", "At its end (m)", 1],
  escape_half_width_m: ["Escape half-width", "At its end (m)", 1],
  speed_error_mps: ["Speed error", "Too fast (m/s)", 0.4],
  station_ahead_m: ["Station error, along", "Ahead (m)", 1],
};

export class Trends {
  #turn = 0;
  #state = null;
  #prefersEscapes = false;

  /** Each of `boats` has a name, a colour and a past. */
  constructor(root, boats, alone) {
    this.boats = boats;
    const first = ["track_error_m", alone ? "adaptive_yaw_rudder" : "nearest_m", "adaptive_surge_pct", "tube_half_width_m"];
    this.panels = first.map((key, index) => {
      const options = Object.entries(QUANTITIES).map(([value, [title]]) => element("option", { value }, title));
      const picker = element("select", { "aria-label": `Plot ${index + 1}`, onchange: () => this.#draw(panel) }, ...options);
      const panel = { picker, graph: element("canvas.graph", { role: "img" }), empty: element("p.quiet", { hidden: "" }, "No data") };
      picker.value = key;
      new ResizeObserver(([{ contentRect: box }]) => this.#draw(Object.assign(panel, { size: [box.width, box.height] }))).observe(panel.graph);
      return panel;
    });
    const spans = [element("option", { value: WINDOW_S }, "Last minute"), element("option", { value: Infinity }, "Whole run")];
    this.span = element("select", { "aria-label": "Time shown", onchange: () => this.repaint() }, ...spans);
    this.key = element("div");
    const figures = this.panels.map(({ picker, graph, empty }) => element("figure", {}, picker, graph, empty));
    root.append(element("div.trend-row", {}, ...figures), element("div.trend-foot", {}, this.key, this.span));
    setInterval(() => document.hidden || this.#draw(this.panels[this.#turn++ % this.panels.length]), TURN_MS);
  }

  show(time, chosen, onsets, vetoes) {
    const shown = this.boats.filter(({ name }) => this.boats.length <= MOST_BOATS || name === chosen);
    if (chosen !== this.#state?.chosen) {
      this.key.replaceChildren(legend(shown.map(({ name, colour }) => ["line", name, `--tone: var(--${colour})`])));
    }
    this.#state = { time, chosen, shown, onsets: onsets.filter(({ boat }) => shown.some(({ name }) => name === boat)) };
    this.#state.vetoes = vetoes.filter(({ boat }) => shown.some(({ name }) => name === boat)).map((veto) => veto.time_s);
  }

  /** For a fleet that has no mission tubes to plot. It acts once, so that it never undoes the reader's choice. */
  preferEscapes() {
    const { picker } = this.panels.at(-1);
    if (!this.#prefersEscapes && picker.value === "tube_half_width_m") picker.value = "escape_half_width_m";
    this.#prefersEscapes = true;
  }

  repaint() {
    for (const panel of this.panels) this.#draw(panel);
  }

  #draw(panel) {
    if (!this.#state || !panel.size) return;
    const { time, shown, onsets, vetoes } = this.#state;
    const key = panel.picker.value;
    const [title, axis, leastSpan] = QUANTITIES[key];
    const times = [Math.max(time - this.span.value, 0), Math.max(time, WINDOW_S)];
    const lines = shown.map(({ colour, past: { columns } }) => {
      const first = Math.max(indexAt(columns.time_s, times[0]), 0);
      return { colour, times: columns.time_s.slice(first), values: (columns[key] ?? []).slice(first) };
    });
    const known = lines.flatMap((line) => line.values.filter(Number.isFinite));
    const [least, most] = known.length ? [Math.min(...known), Math.max(...known)] : [0, leastSpan];
    const half = 0.55 * Math.max(most - least, leastSpan);
    const values = [(least + most) / 2 - half, (least + most) / 2 + half];
    drawChart(panel.graph, panel.size, { axis, times, values, lines, vetoes, marks: onsets.map((onset) => onset.time) });
    panel.empty.hidden = known.length > 0;
    const since = seconds(Math.min(...lines.map((line) => line.times[0] ?? Infinity)));
    panel.graph.ariaLabel = known.length ? `${title} since ${since}: from ${least} to ${most}` : `${title}: no data`;
  }
}
