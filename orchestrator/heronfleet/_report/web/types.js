// The shapes of what the console's server sends, and of what the page's parts pass to each other.

/** @typedef {number[]} Place north and east, in metres */
/** @typedef {{ keep: "inside" | "outside", solid: boolean, points: Place[] }} Region */
/** @typedef {{ attribution: string, min_zoom: number, max_zoom: number }} Chart */
/** @typedef {{ points: Place[], speed: number, can_drive: boolean, real: boolean }} Directing */
/** @typedef {{ boat: string | null, name: string, problem: string, waived: boolean }} Check */

/**
 * @typedef {object} Setup
 * @property {boolean} supervised
 * @property {{ lat: number, lon: number } | null} origin
 * @property {Chart | null} chart
 * @property {Record<string, Region>} regions
 * @property {Directing[]} directing
 */

/**
 * @typedef {object} Unrep
 * @property {string} guide
 * @property {string} approach
 * @property {string | null} phase
 * @property {string | null} aborted
 * @property {number | null} gap_m
 * @property {number} alongside_s
 * @property {number} asked_s
 * @property {number | null} agreed_speed_mps
 * @property {number} passes_done
 * @property {number} passes
 */

/**
 * @typedef {object} News
 * @property {"waiting" | "running"} stage
 * @property {Check[]} checks
 * @property {(Place | null)[]} homes
 * @property {(Place[] | null)[]} ways
 * @property {Unrep[]} unrep
 * @property {{ number: number, name: string, boats: { boat: string, reason: string }[] } | null} order the latest
 * @property {object | null} ending
 * @property {number} stamp
 */

/**
 * @typedef {object} BoatView
 * @property {string} name
 * @property {string} colour
 * @property {{ north: number, east: number, heading: number } | null} pose
 * @property {{ mode?: string }} reading
 * @property {{ tone: string, past?: boolean }} status
 */

/**
 * The page at one instant. It is `live` while the run goes on and answers.
 * @typedef {{ setup: Setup, news: News, views: BoatView[], chosen: string, live: boolean }} Present
 */

/**
 * @typedef {object} View
 * @property {number} width
 * @property {number} height
 * @property {number} scale pixels to a metre
 * @property {Place} centre
 * @property {(place: Place) => number[]} point
 * @property {(point: number[]) => Place} place
 */

/** @typedef {Omit<import("heronfleet/map.js").MapView, "view"> & { view: View | null }} MapView */
/** @typedef {import("heronfleet/painter.js").Painter} Painter */
/** @typedef {import("heronfleet/controls.js").Controls} Controls */

export {};
