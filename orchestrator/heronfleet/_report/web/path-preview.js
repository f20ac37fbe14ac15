// Asks the server for the way by water through some points, and keeps it up to date as they or the boat move.
import { post } from "heronfleet/feed.js";
import { distance } from "heronfleet/geometry.js";

/** @import { BoatView, Place } from "heronfleet/types.js" */

const PATIENCE_MS = 20_000;
const MOVED = 2; // m, after which the boat's way is planned again
const REPLAN_MS = 1500;

export class PathPreview {
  /** @type {{ key: string, from: Place, at: number, path: Place[] | null, refusal: string } | null} */
  #answer = null;
  #asking = false;

  /** @param {() => void} onAnswer */
  constructor(onAnswer) {
    this.onAnswer = onAnswer;
  }

  /**
   * The answer for exactly these points, or null until it comes.
   * @param {BoatView} boat
   * @param {Place[]} points
   */
  of({ name, pose }, points) {
    const [key, from] = [JSON.stringify(points), pose ? [pose.north, pose.east] : [0, 0]];
    const answer = this.#answer?.key === key ? this.#answer : null;
    const old = answer && distance(answer.from, from) > MOVED && performance.now() - answer.at > REPLAN_MS;
    if (points.length && (!answer || old) && !this.#asking) this.#ask(name, points, { key, from });
    return answer;
  }

  /** @type {(boat: string, points: Place[], question: { key: string, from: Place }) => Promise<void>} */
  async #ask(boat, points, question) {
    this.#asking = true;
    const { path = null, refusal = "" } = await post("/plan", { boat, points }, PATIENCE_MS).catch((error) => ({ refusal: error.message }));
    [this.#answer, this.#asking] = [{ ...question, at: performance.now(), path, refusal }, false];
    this.onAnswer();
  }
}
