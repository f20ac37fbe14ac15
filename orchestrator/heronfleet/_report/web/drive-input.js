// What the pilot asks for, by keys, gamepad or the pad on the screen. Each has a dead-man control.
import { clamp, element } from "heronfleet/dom.js";

/** @typedef {{ ahead: number, turn: number }} Stick each from −1 to 1; starboard is positive */

const DEAD_MAN_KEY = "Space";
const DEAD_MAN_BUTTONS = [4, 5]; // the shoulder buttons of the standard mapping
const DEAD_ZONE = 0.12;
const KEYS = { ahead: ["ArrowUp", "KeyW"], astern: ["ArrowDown", "KeyS"], port: ["ArrowLeft", "KeyA"], starboard: ["ArrowRight", "KeyD"] };
const OUR_KEYS = [DEAD_MAN_KEY, ...Object.values(KEYS).flat()];

/** @type {(value: number) => number} */
const eased = (value) => (Math.abs(value) > DEAD_ZONE ? Math.sign(value) * clamp((Math.abs(value) - DEAD_ZONE) / (1 - DEAD_ZONE), 0, 1) : 0);

/** Another mapping may have an axis that rests at full ahead. A page that is not served securely may have no gamepads. */
const gamepads = () => (navigator.getGamepads?.() ?? []).flatMap((pad) => (pad?.connected && pad.mapping === "standard" ? [pad] : []));

export class DriveInput {
  /** @type {Set<string>} */
  #keys = new Set();
  /** @type {Stick | null} */
  #touch = null;
  /** @type {Set<number>} the gamepads whose dead-man buttons have been seen up since the last `drop` */
  #ready = new Set();
  #listening = new AbortController();
  #knob = element("i");
  /** @type {HTMLElement} */
  pad = element("div.drive-pad", { tabindex: 0, role: "application", "aria-label": "Driving pad" }, this.#knob);

  /** @param {() => void} onChange */
  constructor(onChange) {
    /** @type {(target: EventTarget, types: string[], listener: (event: any) => void) => void} */
    const on = (target, types, listener) => {
      const options = { signal: this.#listening.signal, capture: true };
      for (const type of types) target.addEventListener(type, (event) => (listener(event), onChange()), options);
    };
    on(window, ["keydown"], (event) => this.#keyDown(event));
    on(window, ["keyup"], (event) => this.#keys.delete(event.code));
    on(window, ["blur"], (event) => event.target === window && this.drop());
    on(window, ["pagehide", "gamepaddisconnected", "contextmenu"], () => this.drop());
    on(document, ["visibilitychange"], () => this.drop());
    on(this.pad, ["pointerdown", "pointermove"], (event) => this.#touched(event));
    on(this.pad, ["pointerup", "pointercancel", "lostpointercapture"], () => (this.#touch = null));
    this.pad.oncontextmenu = (event) => event.preventDefault();
  }

  get hasGamepad() {
    return gamepads().length > 0;
  }

  /** Forgets all that is held, so that driving takes a new press. */
  drop() {
    this.#keys.clear();
    this.#ready.clear();
    this.#touch = null;
  }

  close() {
    this.drop();
    this.#listening.abort();
  }

  /** @returns {Stick | null} null unless a dead-man control is held */
  read() {
    if (document.hidden || !document.hasFocus() || this.#listening.signal.aborted) this.drop();
    const stick = this.#touch ?? this.#fromKeys() ?? this.#fromGamepad();
    this.pad.classList.toggle("held", Boolean(stick));
    this.#knob.style.translate = stick ? `${100 * stick.turn}% ${-100 * stick.ahead}%` : "";
    return stick;
  }

  /** @param {KeyboardEvent} event */
  #keyDown(event) {
    // A shortcut may swallow the release of a key.
    if (event.altKey || event.ctrlKey || event.metaKey) return this.drop();
    // Space must still press a button that has the focus, since that may be Stop.
    if (!OUR_KEYS.includes(event.code) || (event.target instanceof Element && event.target.closest("button, select, input"))) return;
    event.preventDefault();
    event.stopPropagation();
    if (!event.repeat) this.#keys.add(event.code);
  }

  /** @param {PointerEvent} event */
  #touched(event) {
    if (!event.isPrimary || (event.type === "pointerdown" ? event.button : !this.#touch)) return;
    this.pad.setPointerCapture(event.pointerId);
    const { left, top, width, height } = this.pad.getBoundingClientRect();
    this.#touch = { ahead: eased(1 - (2 * (event.clientY - top)) / height), turn: eased((2 * (event.clientX - left)) / width - 1) };
  }

  #fromKeys() {
    const held = (/** @type {string[]} */ codes) => Number(codes.some((code) => this.#keys.has(code)));
    return this.#keys.has(DEAD_MAN_KEY) ? { ahead: held(KEYS.ahead) - held(KEYS.astern), turn: held(KEYS.starboard) - held(KEYS.port) } : null;
  }

  #fromGamepad() {
    for (const { index, buttons, axes } of gamepads()) {
      if (!DEAD_MAN_BUTTONS.some((at) => buttons[at]?.pressed)) this.#ready.add(index);
      else if (this.#ready.has(index)) return { ahead: eased(-axes[1]), turn: eased(axes[0]) };
    }
    return null;
  }
}
