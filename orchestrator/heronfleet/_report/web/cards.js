// A card for each boat: its verdict in words, and what it is doing.
import { element, labelled } from "heronfleet/dom.js";
import { quantity, verdictWords } from "heronfleet/words.js";

const FIELDS = [
  ["Mode", (boat) => boat.mode || "–"],
  ["Decided by", (boat) => boat.decidedBy || "–"],
  ["Speed", (boat) => quantity(boat.speed, 2, "m/s")],
  ["Thrust L / R", (boat) => `${quantity(boat.thrust[0], 0)} / ${quantity(boat.thrust[1], 0, "%")}`],
];

function write(node, text) {
  if (node.textContent !== text) node.textContent = node.title = text;
}

export class Cards {
  /** Each of `boats` has a name, a colour and a controller. */
  constructor(root, boats, onChoose) {
    this.root = root;
    root.classList.add("cards");
    this.cards = boats.map(({ name, colour, controller }) => {
      const [badge, reason, values] = [element("span"), element("p.reason"), FIELDS.map(() => element("dd"))];
      const button = element("button.link.boat-name", { title: `Follow ${name}` }, name);
      const card = element(
        "article.card.panel",
        { style: `--boat: var(--${colour})`, onclick: () => onChoose(name) },
        element("div.card-head", {}, button, element("span.quiet", {}, controller), badge),
        reason,
        element("dl", {}, ...FIELDS.map(([label], index) => labelled(label, values[index]))),
      );
      root.append(card);
      return { name, card, badge, reason, values };
    });
  }

  /** Scrolls a boat's card into view, without moving the page. */
  reveal(name) {
    const { card } = this.cards.find((each) => each.name === name);
    const [box, list] = [card, this.root].map((node) => node.getBoundingClientRect());
    if (box.top < list.top || box.bottom > list.bottom) this.root.scrollTop += box.top - list.top;
  }

  /** `boats` are in the order in which the cards were made. */
  show(boats, chosen) {
    boats.forEach((boat, index) => {
      const { card, badge, reason, values } = this.cards[index];
      const words = verdictWords(boat.verdict);
      card.classList.toggle("chosen", boats.length > 1 && boat.name === chosen);
      badge.className = `badge ${words.tone}`;
      write(badge, words.title);
      write(reason, words.explain(boat.reason));
      FIELDS.forEach(([, read], field) => write(values[field], read(boat)));
    });
  }
}
