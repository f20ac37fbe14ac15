// A card for each boat: its verdict in words, and what it is doing.
import { element, labelled, write } from "heronfleet/dom.js";
import { ShieldLine, graver } from "heronfleet/shield-status.js";
import { bearing } from "heronfleet/weather.js";
import { capitalised, failsafeWords, modeWords, quantity, unbroken } from "heronfleet/words.js";

const MOST_CARDS = 3; // beyond this, a roster above them shows the whole fleet at a glance
const FULL_THRUST = 99.5;

const side = (metres) => (Math.abs(metres) >= 0.005 ? (metres > 0 ? " stbd" : " port") : "");
const both = (first, second, words) => (Number.isFinite(first) || Number.isFinite(second) ? words : "–");

// Each is a label, a hint, and the words for a reading.
const FIELDS = [
  ["Mode", "What it is doing, and the behaviour that steers", (it) => (["mission", "fallback"].includes(it.mode) && it.decided_by ? `${it.mode} · ${it.decided_by}` : modeWords(it.mode) || "–")],
  ["Speed", "Over ground", (it) => quantity(it.speed_mps, 2, "m/s")],
  ["Track error", "From its planned path or station", (it) => quantity(Math.abs(it.track_error_m ?? NaN), 2, "m") + side(it.track_error_m)],
  ["Battery", "", (it) => quantity(it.battery_v, 1, "V")],
  ["Disturbance", "Estimated: the force ahead, and the moment to starboard", ({ bias_surge_n: force, bias_yaw_nm: moment }) =>
    both(force, moment, `${quantity(force, 0, "N")}, ${quantity(moment, 1, "N\u00a0m")}`)],
  ["Link age", "Since it last heard the shore", (it) => quantity(it.link_age_s, 1, "s")],
  ["Overruns / late tubes", "Control ticks that overran, and tubes that came too late, so far", ({ overruns, late_tubes: late }) =>
    both(overruns, late, `${quantity(overruns, 0)} / ${quantity(late, 0)}`)],
  ["GPS age", "Since its last fix", (it) => quantity(it.gps_age_s, 1, "s")],
];
const OVERRUNS = FIELDS.findIndex(([label]) => label.startsWith("Overruns"));

class Thruster {
  constructor(label, least) {
    Object.assign(this, { least, bar: element("i"), text: element("b") });
    const gauge = element(least < 0 ? "span.gauge.reversing" : "span.gauge", {}, this.bar);
    this.node = element("div.thruster", { title: `${label} thruster, as commanded` }, element("span", {}, label), gauge, this.text);
  }

  /** A boat that cannot reverse has run out of steering when one side is at nothing and the other drives. */
  show(thrust, other) {
    const limited = Math.abs(thrust) >= FULL_THRUST || (this.least === 0 && thrust === 0 && other > 0);
    this.node.classList.toggle("limited", limited);
    write(this.text, `${quantity(thrust, 0, "%")}${limited ? " limit" : ""}`);
    const [from, to] = [0, thrust || 0].map((value) => (this.least < 0 || thrust < 0 ? 50 + value / 2 : value));
    this.bar.style.cssText = `left: ${Math.min(from, to)}%; width: ${Math.abs(to - from)}%`;
  }
}

class Card {
  constructor({ name, colour, controller, real, least_thrust_pct: least }, { onChoose, onStop, locate }) {
    const style = `--boat: var(--${colour})`;
    Object.assign(this, { name, badge: element("span"), reason: element("span"), failsafe: element("b.failsafe") });
    this.shield = new ShieldLine();
    Object.assign(this, { locate, place: element("span", { title: "Position" }), heading: element("span") });
    this.values = FIELDS.map(([, hint]) => element("dd", { title: hint }));
    this.thrusters = ["Left", "Right"].map((label) => new Thruster(label, least));
    const head = element(
      "div.card-head",
      {},
      element("button.link.boat-name", { title: `Follow ${name}`, onclick: () => onChoose(name) }, name),
      element("span.quiet", {}, [!name.endsWith(`(${controller})`) && controller, real && "real"].filter(Boolean).join(" · ")),
      this.badge,
    );
    if (onStop) head.append(element("button.stop", { "aria-label": `Stop ${name}`, onclick: () => onStop(name) }, "Stop"));
    this.node = element(
      "article.card.panel",
      { style, "aria-label": name, onclick: ({ target }) => target.closest("button") || onChoose(name) },
      head,
      element("p.reason", {}, this.failsafe, this.reason),
      this.shield.node,
      element("dl", {}, ...FIELDS.map(([label], index) => labelled(label, this.values[index]))),
      locate ? element("p.whereabouts", {}, this.place, this.heading) : "",
      element("div.thrusters", {}, ...this.thrusters.map((thruster) => thruster.node)),
    );
    this.chip = element("button", { onclick: () => onChoose(name) });
  }

  show({ reading, status, pose }, chosen) {
    const failsafe = reading.failsafe && !status.past ? `⚠ Failsafe: ${failsafeWords(reading.failsafe)}` : "";
    this.node.classList.toggle("chosen", chosen);
    this.node.classList.toggle("past", Boolean(status.past));
    this.badge.className = `badge ${status.tone}`;
    write(this.badge, `${status.mark} ${status.title}`.trim());
    write(this.reason, unbroken(failsafe ? capitalised(status.text.replace("No certificate: ", "")) : status.text), true);
    write(this.failsafe, failsafe || (reading.blocked && !status.past ? `⚠ ${capitalised(reading.blocked)}` : ""));
    if (this.locate) {
      write(this.place, pose ? this.locate([pose.north, pose.east]) : "No position");
      write(this.heading, `Heading ${Number.isFinite(reading.heading_deg) ? bearing(reading.heading_deg) : "–"}`);
    }
    this.shield.show(status);
    // Old ages would say that all is fresh.
    const shown = status.tone === "stale" ? { ...reading, link_age_s: null, gps_age_s: null } : reading;
    FIELDS.forEach(([, , read], field) => write(this.values[field], read(shown)));
    this.values[0].classList.toggle("notable", Boolean(reading.mode) && reading.mode !== "mission");
    this.values[OVERRUNS].classList.toggle("notable", reading.overruns > 0 || reading.late_tubes > 0);
    this.thrusters[0].show(reading.left_pct, reading.right_pct);
    this.thrusters[1].show(reading.right_pct, reading.left_pct);

    const worst = graver(status);
    this.chip.className = `chip ${failsafe ? "conflict" : worst.tone}${chosen ? " chosen" : ""}`;
    this.chip.title = `${this.name}: ${failsafe || worst.title}`;
    write(this.chip, `${failsafe ? "⚠" : worst.mark || "–"} ${this.name}`);
  }
}

export class Cards {
  /** `actions` are `onChoose` and, for a live run, `onStop`. Each is given a boat's name. `locate` puts a place in words. */
  constructor(root, boats, actions) {
    this.cards = boats.map((boat) => new Card(boat, actions));
    this.list = element("div.cards", {}, ...this.cards.map((card) => card.node));
    root.classList.add("fleet");
    if (boats.length > MOST_CARDS) root.append(element("div.roster", {}, ...this.cards.map((card) => card.chip)));
    root.append(this.list);
  }

  /** Scrolls a boat's card into view, without moving the page. */
  reveal(name) {
    const { node } = this.cards.find((card) => card.name === name);
    const [box, list] = [node, this.list].map((each) => each.getBoundingClientRect());
    if (box.top < list.top || box.bottom > list.bottom) this.list.scrollTop += box.top - list.top;
  }

  /** `boats` are in the order in which the cards were made. */
  show(boats, chosen) {
    boats.forEach((boat, index) => this.cards[index].show(boat, boats.length > 1 && boat.name === chosen));
  }
}
