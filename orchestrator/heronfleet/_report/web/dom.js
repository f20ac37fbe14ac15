// Small helpers for the page. Text only ever enters it as text nodes.

/** An element, from "tag.class.class", its attributes (`on...` ones are listeners) and its children. */
export function element(kind, attributes = {}, ...children) {
  const [tag, ...classes] = kind.split(".");
  const node = document.createElement(tag);
  node.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}

export const labelled = (label, value) => element("div", {}, element("dt", {}, label), value);

/** A legend, from [classes of the key, text, optional style of the key] for each entry. */
export function legend(entries) {
  const entry = ([kind, text, style = ""]) => element("span", {}, element(`i.key.${kind}`, { style }), text);
  return element("div.legend", {}, ...entries.map(entry));
}

/** The name of the theme's colour for the boat at this place in the fleet. */
export const boatColour = (index) => `boat-${index % 8}`;

export const boatName = ({ name, colour }) =>
  element("span.boat-name", { style: `--boat: var(--${colour})`, title: name }, name);

const resolved = new Map();

/** A colour of the present theme, for canvases and plots, which cannot read CSS variables. */
export function themed(name) {
  const root = document.documentElement;
  const key = `${root.dataset.theme} ${name}`;
  if (!resolved.has(key)) resolved.set(key, getComputedStyle(root).getPropertyValue(`--${name}`).trim());
  return resolved.get(key);
}

/** A canvas's context, cleared, sharp on dense screens, and measured in CSS pixels. */
export function freshContext(canvas, width = canvas.clientWidth, height = canvas.clientHeight) {
  const [across, down] = [width, height].map((size) => Math.max(Math.round(size * devicePixelRatio), 1));
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  const context = canvas.getContext("2d");
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.clearRect(0, 0, width, height);
  return context;
}

export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
