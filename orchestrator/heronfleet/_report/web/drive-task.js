// Manual driving of one boat. It sends while a dead-man control is held, and the boat holds by itself once that stops.
import { DriveInput } from "heronfleet/drive-input.js";
import { post } from "heronfleet/feed.js";
import { Task } from "heronfleet/task.js";
import { capitalised } from "heronfleet/words.js";

/** @import { Host } from "heronfleet/task.js" */

const PERIOD_MS = 66;
const FRESH_MS = 700; // the server refuses an older stamp

export class Drive extends Task {
  #input = new DriveInput(() => this.#step());
  #timer = setInterval(() => this.#step(), PERIOD_MS / 4);
  #driving = false;
  #inFlight = false;
  #dueAt = 0;
  #news = { stamp: NaN, at: -Infinity };
  #trouble = "";
  /** @type {number | undefined} */
  #seenOrder;

  /** @param {Host} host */
  constructor(host) {
    const { boat, plan } = host.now();
    super(host, `Drive ${boat.name}${plan.real ? ", a real boat" : ""}`);
    this.name = boat.name;
    this.node.classList.add("driving");
    this.offer([this.#input.pad], "Done");
  }

  show() {
    const { stamp, order } = this.host.now().news;
    const refusal = order?.name === "drive" && order.number !== this.#seenOrder && order.boats.find(({ boat }) => boat === this.name);
    this.#seenOrder = order?.number;
    if (refusal && this.#driving) {
      this.#driving = false; // the boat goes on as it was, and a hold would take it off its mission
      this.#interrupt(refusal.reason);
    }
    if (stamp !== this.#news.stamp) this.#news = { stamp, at: performance.now() };
    const how = this.#input.hasGamepad ? "Hold a shoulder button, and use the left stick" : "Hold Space with the arrow keys, or hold the pad";
    if (this.#driving) this.say("Driving. Let go, and it holds its place");
    else this.say(this.#trouble ? `${capitalised(this.#trouble)}. Driving takes a new press` : how, Boolean(this.#trouble));
  }

  end() {
    clearInterval(this.#timer);
    this.#input.close();
    this.#step();
  }

  /** The last word waits for the last request, which could otherwise overtake it. */
  #step() {
    let stick = this.#input.read();
    const { live, views } = this.host.now();
    const unheard = views.find(({ name }) => name === this.name)?.status.past;
    if (stick && (!live || unheard || performance.now() - this.#news.at > FRESH_MS)) {
      this.#interrupt(`nothing current is known of ${this.name}`);
      stick = null;
    }
    if (this.#inFlight) return;
    if (stick && performance.now() >= this.#dueAt) this.#send(stick);
    if (stick || !this.#driving) return;
    this.#driving = false;
    // After a hold the boat refuses to be driven for a while, so a pilot who only lets go centres the stick.
    if (this.#trouble) this.host.controls.send("hold", [this.name]);
    else this.#post({ ahead: 0, turn: 0 });
  }

  /** @param {import("heronfleet/drive-input.js").Stick} stick */
  #send(stick) {
    [this.#driving, this.#trouble] = [true, ""];
    this.#dueAt = Math.max(this.#dueAt + PERIOD_MS, performance.now() + PERIOD_MS / 2);
    this.#post(stick);
  }

  /** @param {import("heronfleet/drive-input.js").Stick} stick */
  async #post(stick) {
    this.#inFlight = true;
    const command = { name: "drive", boats: [this.name], ...stick, stamp: this.#news.stamp };
    await post("/command", command, FRESH_MS).catch((error) => this.#interrupt(error.message));
    this.#inFlight = false;
    this.#step();
  }

  /** @param {string} reason */
  #interrupt(reason) {
    this.#trouble = reason;
    this.#input.drop();
  }
}
