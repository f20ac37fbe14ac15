// The console's link to its server, and all that it has been told.
import { boatView, overStatus, staleStatus, statusOf, waitingStatus } from "heronfleet/status.js";
import { quantity } from "heronfleet/words.js";

const STALE_S = 1.5;
const BEHIND_S = 1; // the life of a tube
const REDIAL_S = 5;
const PATIENCE_MS = 3000; // a command has expired by then

const now = () => performance.now() / 1000;
export const address = (path) => `${location.origin}${path}${location.search}`;

/** An error's `asks` is set if its message is a question, to which the answer is `confirmed`. */
export async function post(path, body, patience = PATIENCE_MS) {
  const request = { method: "POST", body: JSON.stringify(body), signal: AbortSignal.timeout(patience) };
  const response = await fetch(address(path), request).catch(() => Promise.reject(new Error("no answer from the run")));
  if (!response.ok) throw Object.assign(new Error(await response.text()), { asks: response.headers.has("X-Confirm") });
  return response.json();
}

export class Feed {
  news = {};
  #socket = null;
  #askedAt = now();
  /** When the latest answer was asked for. It can be no older than that, wherever it was held up. */
  #trueAt = now();

  constructor(onNews) {
    this.onNews = onNews;
    this.#dial();
    setInterval(() => {
      const dead = this.#socket.readyState === WebSocket.CLOSED || now() - this.#askedAt > REDIAL_S;
      if (dead && !this.news.last) this.#dial();
    }, 1000);
  }

  #dial() {
    if (this.#socket) Object.assign(this.#socket, { onmessage: null, onopen: null }).close();
    this.#askedAt = now();
    const socket = (this.#socket = new WebSocket(address("/live").replace(/^http/, "ws")));
    const ask = () => {
      this.#askedAt = now();
      socket.send("next");
    };
    socket.onopen = ask;
    socket.onmessage = ({ data }) => {
      [this.news, this.#trueAt] = [JSON.parse(data), this.#askedAt];
      if (!this.news.last) ask();
      if (this.news.boats) this.onNews(this.news);
    };
  }

  /** Seconds without word from the server, or 0 while all is well. */
  get lostFor() {
    const age = now() - this.#trueAt;
    return age > STALE_S && !this.news.ending ? age : 0;
  }

  /** A boat as it stands at this instant. `gap` is the time from one of its ticks to the next, by the wall's clock. */
  view(boat, index, gap) {
    const reading = this.news.boats[index] ?? {};
    const known = Number.isFinite(reading.north_m) && Number.isFinite(reading.east_m);
    const pose = known ? { north: reading.north_m, east: reading.east_m, heading: reading.heading_deg ?? 0 } : null;
    return boatView(boat, pose, reading, this.#status(boat, reading, gap), reading.tube?.sections ?? [], reading.escape?.sections);
  }

  #status(boat, reading, gap) {
    if (this.news.ending) {
      const unheard = this.news.under_power.includes(boat.name);
      if (unheard) return staleStatus("Not heard at the run's end: it may still be under power");
      return overStatus(`These are its last readings${boat.real ? ". It is told to cut its thrust, and will drift" : ""}`);
    }
    if (this.lostFor) return staleStatus(`No word from the run for ${quantity(this.lostFor, 0, "s")}`);
    if (!("time_s" in reading)) return waitingStatus;
    const quiet = reading.quiet_s + now() - this.#trueAt;
    if (reading.behind_s > BEHIND_S || quiet > Math.max(STALE_S, 1.5 * gap)) {
      const trouble = reading.verdict === "conflict" ? `, and warned of ${reading.reason}` : "";
      return staleStatus(`Its last word is ${quantity(Math.max(reading.behind_s, quiet), 0, "s")} old${trouble}`);
    }
    return statusOf(reading);
  }
}

/** A boat's history, as the server keeps it, and the trail that it makes. */
export class Past {
  columns = { time_s: [] };
  pieces = [];
  /** The end of the trail, since it was last settled. */
  recent = [];

  settle() {
    const last = this.pieces.at(-1);
    this.recent = last ? [{ ...last, places: last.places.slice(-1) }] : [];
  }

  /** Rows from `from` on. The server starts again from 0 whenever it has thinned them. */
  take({ from, columns }) {
    if (from === 0) [this.columns, this.pieces, this.recent] = [columns, [], []];
    else for (const [key, values] of Object.entries(columns)) for (const value of values) this.columns[key].push(value);
    columns.verdict.forEach((verdict, row) => {
      const place = [columns.north_m[row], columns.east_m[row]];
      if (place.includes(null)) return;
      for (const pieces of [this.pieces, this.recent]) {
        pieces.at(-1)?.places.push(place);
        if (pieces.at(-1)?.verdict !== verdict) pieces.push({ verdict, places: [place] });
      }
    });
  }
}
