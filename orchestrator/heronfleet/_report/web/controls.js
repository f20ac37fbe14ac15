// The supervisor's commands, and how the latest is getting on.
import { element, write } from "heronfleet/dom.js";
import { post } from "heronfleet/feed.js";
import { capitalised } from "heronfleet/words.js";

const COMMANDS = {
  pause: ["Pause", "Leave the mission and hold this place, until resumed"],
  resume: ["Resume", "Go on with the mission"],
  hold: ["Hold", "Hold this place under power, until resumed"],
  abort: ["Break away", "Get clear of any partner, give up the mission, and hold"],
  trigger: ["Trigger", "Start this disturbance now"],
  start: ["Start"],
  end: ["End"],
  goto: ["Go to"],
  home: ["Home"],
  speed: ["Speed"],
  skip: ["Skip"],
  retry: ["Try again"],
  drive: ["Drive"],
  stop: ["Stop", "Cut the thrust for the rest of the run; the boat then drifts"],
};
const UNDER_POWER = ["mission", "slow", "escape", "fallback", "hold", "paused", "turning", "home", "goto", "manual", "break-away", "aborted"];

/** Holding takes thrust, so it too can start a boat that is not known to be under power. */
function mayStart(name, { reading, status }) {
  if (name === "stop") return false;
  return !["pause", "hold"].includes(name) || status.past || !UNDER_POWER.includes(reading.mode);
}

const listed = (names) => (names.length > 3 ? `${names.length} boats` : names.join(", "));

export class Controls {
  #views = [];
  #pending = null; // a command that the server has not yet shown back to us
  #order = null;
  #stamp = null;
  #asker = null;

  constructor(root, stopButton, boats) {
    Object.assign(this, { boats, stopButton, progress: element("p.progress", { role: "status" }) });
    const option = (text, value) => element("option", { value }, text);
    const whom = [...(boats.length > 1 ? [option("All boats", "")] : []), ...boats.map(({ name }) => option(name, name))];
    this.scope = element("select", { "aria-label": "Boats to command", onchange: () => this.#offerDisturbances() }, ...whom);
    this.disturbance = element("select", { "aria-label": "Disturbance" });
    const button = (name, onclick) => element("button", { title: COMMANDS[name][1], onclick }, COMMANDS[name][0]);
    const buttons = ["pause", "resume", "hold", "abort"].map((name) => button(name, () => this.give(name, this.#scoped())));
    const trigger = button("trigger", () => {
      const [boat, target] = JSON.parse(this.disturbance.value);
      this.give("trigger", [boat], { target });
    });
    this.triggering = element("div.group", {}, this.disturbance, trigger);
    this.fields = element("fieldset", {}, element("div.group", {}, this.scope, ...buttons), this.triggering);
    this.question = element("div.question.panel", { role: "alertdialog", "aria-label": "Confirm", hidden: "" });
    root.append(this.fields, this.progress, this.question);
    this.#offerDisturbances();

    const stopAll = () => this.give("stop", boats.map(({ name }) => name));
    Object.assign(stopButton, { onclick: stopAll, disabled: false, title: `${COMMANDS.stop[1]} (Alt+S)` });
    addEventListener("keydown", (event) => {
      if (event.key === "Escape") this.#dismiss();
      if (!event.altKey || event.ctrlKey || event.metaKey || event.code !== "KeyS") return;
      event.preventDefault();
      if (!event.repeat) stopButton.click();
    });
  }

  #scoped() {
    return this.boats.map(({ name }) => name).filter((name) => ["", name].includes(this.scope.value));
  }

  /** One that has no `when` has acted from the start. */
  #offerDisturbances() {
    const options = this.boats.flatMap(({ name, disturbances }) =>
      disturbances.flatMap(({ plugin, when }, index) => {
        const twice = disturbances.filter((other) => other.plugin === plugin).length > 1;
        const text = `${plugin}${twice ? ` (${index})` : ""}${this.boats.length > 1 ? ` on ${name}` : ""}`;
        return when && this.#scoped().includes(name) ? [element("option", { value: JSON.stringify([name, index]) }, text)] : [];
      }),
    );
    this.disturbance.replaceChildren(...options);
    this.triggering.hidden = !options.length;
  }

  give(name, boats, details = {}) {
    const send = () => this.send(name, boats, details);
    const starts = (boat, index) => boat.real && boats.includes(boat.name) && mayStart(name, this.#views[index]);
    const real = this.boats.filter(starts).map((boat) => boat.name);
    if (!real.length) return send();
    const what = name === "trigger" ? `Trigger ${this.disturbance.selectedOptions[0].text}` : `${COMMANDS[name][0]}: ${listed(boats)}`;
    const text = `${listed(real)} ${real.length > 1 ? "are real boats" : "is a real boat"}, and may start moving. Is the water clear?`;
    this.ask(what, text, send, COMMANDS[name][0]);
  }

  /** It is not modal, so that Stop stays within reach. */
  ask(what, text, send, verb = what) {
    this.#dismiss();
    const cancel = element("button", { onclick: () => this.#dismiss() }, "Cancel");
    const confirm = element("button.confirm", { onclick: () => (this.#dismiss(), send()) }, `Yes, ${verb.toLowerCase()}`);
    this.question.replaceChildren(element("p", {}, element("b", {}, `${what}. `), text), cancel, confirm);
    [this.question.hidden, this.#asker] = [false, document.activeElement];
    cancel.focus();
  }

  #dismiss() {
    if (this.question.contains(document.activeElement)) this.#asker?.focus();
    this.question.hidden = true;
  }

  /** It asks first only if the server says to. */
  async send(name, boats, details = {}) {
    this.#dismiss();
    const command = { name, boats, ...details };
    const each = (state, reason) => command.boats.map((boat) => ({ boat, state, reason }));
    const pending = (this.#pending = { name: command.name, boats: each("sent"), number: Infinity });
    // At once, so that an earlier command's answer is never read as this one's.
    this.progress.className = "progress plain";
    write(this.progress, `… ${COMMANDS[name][0]} sent; waiting for ${listed(boats)}`, true);
    try {
      pending.number = (await post("/command", { ...command, stamp: this.#stamp })).number;
    } catch (error) {
      if (error.asks && this.#pending === pending) {
        this.#pending = null;
        write(this.progress, "");
        return this.ask(COMMANDS[name][0], capitalised(error.message), () => this.send(name, boats, { ...details, confirmed: true }));
      }
      // It stands until a later command, even if that comes from another browser.
      Object.assign(pending, { boats: each("failed", error.message), number: (this.#order?.number ?? 0) + 1 });
    }
  }

  /** `silence` says why no answer can come now, if none can. */
  show(views, { order, stamp }, { silence, over }) {
    [this.#views, this.#order, this.#stamp] = [views, order, stamp];
    this.fields.disabled = this.stopButton.disabled = over;
    if (over) this.#dismiss();
    if (order?.number >= this.#pending?.number) this.#pending = null;
    const shown = this.#pending ?? order;
    if (!shown) return;
    const boats = shown.boats.map((boat) => (boat.state === "sent" && silence ? { ...boat, state: "failed", reason: silence } : boat));
    const names = (some) => listed(some.map(({ boat }) => boat));
    const waiting = boats.filter(({ state }) => state === "sent");
    const failed = boats.filter(({ state }) => !["sent", "acknowledged"].includes(state));
    const [title] = COMMANDS[shown.name];
    let [tone, text] = ["certified", `✓ ${title} acknowledged${boats.length ? ` by ${names(boats)}` : ""}`];
    if (waiting.length) [tone, text] = ["plain", `… ${title} sent; waiting for ${names(waiting)}`];
    if (failed.length) [tone, text] = ["conflict", `✕ ${title} failed for ${names(failed)}: ${failed[0].reason || failed[0].state}`];
    this.progress.className = `progress ${tone}`;
    write(this.progress, text, true);
  }
}
