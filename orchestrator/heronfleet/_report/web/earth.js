// Between the mission's north and east, and latitude and longitude. It is within 1 cm of `Origin` out to 10 km.
import { quantity } from "heronfleet/words.js";

/** @import { Place } from "heronfleet/types.js" */

const RADIUS = 6378137; // m, WGS 84
const ECCENTRICITY_SQUARED = 6.69437999014e-3;
export const RADIANS = Math.PI / 180;

/** @type {(a: number[], b: number[]) => number} */
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

/**
 * Earth-centred coordinates of a point on the ellipsoid, from radians.
 * @param {number} lat
 * @param {number} lon
 */
function centred(lat, lon) {
  const normal = RADIUS / Math.sqrt(1 - ECCENTRICITY_SQUARED * Math.sin(lat) ** 2);
  const across = normal * Math.cos(lat);
  return [across * Math.cos(lon), across * Math.sin(lon), normal * (1 - ECCENTRICITY_SQUARED) * Math.sin(lat)];
}

/** The plane that touches the Earth at the mission's origin. */
export class LocalFrame {
  /** @param {{ lat: number, lon: number }} origin */
  constructor(origin) {
    const [lat, lon] = [origin.lat * RADIANS, origin.lon * RADIANS];
    this.origin = centred(lat, lon);
    this.north = [-Math.sin(lat) * Math.cos(lon), -Math.sin(lat) * Math.sin(lon), Math.cos(lat)];
    this.east = [-Math.sin(lon), Math.cos(lon), 0];
    this.up = [Math.cos(lat) * Math.cos(lon), Math.cos(lat) * Math.sin(lon), Math.sin(lat)];
  }

  /** @param {number[]} degrees latitude and longitude */
  place([lat, lon]) {
    const offset = centred(lat * RADIANS, lon * RADIANS).map((value, axis) => value - this.origin[axis]);
    const [north, east] = [dot(offset, this.north), dot(offset, this.east)];
    const level = Math.hypot(north, east);
    const stretch = level && (RADIUS * Math.atan2(level, RADIUS + dot(offset, this.up))) / level; // along the surface
    return [north * stretch, east * stretch];
  }

  /** @param {Place} place */
  latLon([north, east]) {
    const angle = Math.hypot(north, east) / RADIUS;
    const [shrink, drop] = [angle && Math.sin(angle) / angle, RADIUS * (1 - Math.cos(angle))];
    const [x, y, z] = this.origin.map((value, axis) => value + shrink * (north * this.north[axis] + east * this.east[axis]) - drop * this.up[axis]);
    return [Math.atan2(z, (1 - ECCENTRICITY_SQUARED) * Math.hypot(x, y)) / RADIANS, Math.atan2(y, x) / RADIANS];
  }
}

/**
 * In degrees, or in metres for a mission that has no origin.
 * @param {LocalFrame | null} frame
 * @param {Place} place
 */
export function placeWords(frame, place) {
  const words = (/** @type {number} */ size) => (frame ? `${size.toFixed(6)}°` : quantity(size, 1, "m"));
  return (frame?.latLon(place) ?? place).map((value, axis) => `${words(Math.abs(value))}\u00a0${["NS", "EW"][axis][value < 0 ? 1 : 0]}`).join(", ");
}
