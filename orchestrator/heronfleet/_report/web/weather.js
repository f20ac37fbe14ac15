// North, the wind and the current. Arrows point the way that the air and the water go.
import { element, write } from "heronfleet/dom.js";
import { quantity } from "heronfleet/words.js";

export const bearing = (degrees) => `${String(Math.round(degrees + 360) % 360).padStart(3, "0")}°`;

function estimatedCurrent(boat) {
  const { current_north_mps: north, current_east_mps: east } = boat?.reading ?? {};
  if (!Number.isFinite(north) || !Number.isFinite(east) || boat.status.past) return null;
  return { speed: Math.hypot(north, east), toward_deg: (Math.atan2(east, north) * 180) / Math.PI };
}

export class Weather {
  constructor() {
    const entry = () => element("span", {}, element("span.arrow", { "aria-hidden": true }, "↑"), element("span"));
    this.node = element("div.weather", {}, entry(), entry(), entry());
  }

  /** Only a simulation has an `environment`. Otherwise the current is as a boat estimates it. */
  show(environment, boat) {
    const { wind, current } = environment ?? { current: estimatedCurrent(boat) };
    const whose = environment ? "" : `, by ${boat?.name}'s estimate`;
    const entries = [
      [0, "North"],
      wind?.speed && [wind.from_deg + 180, `Wind ${quantity(wind.speed, 1, "m/s")} from ${bearing(wind.from_deg)}`],
      current?.speed && [current.toward_deg, `Current ${quantity(current.speed, 2, "m/s")} toward ${bearing(current.toward_deg)}${whose}`],
    ];
    entries.forEach((entry, index) => {
      const node = this.node.children[index];
      node.hidden = !entry;
      if (!entry) return;
      node.firstChild.style.rotate = `${entry[0]}deg`;
      write(node.lastChild, entry[1]);
    });
  }
}
