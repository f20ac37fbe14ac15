// The console: ties the live feed to the map, the cards, the plots and the controls.
import { Alarms } from "heronfleet/alarms.js";
import { Cards } from "heronfleet/cards.js";
import { Controls } from "heronfleet/controls.js";
import { DirectingBar } from "heronfleet/directing.js";
import { boatColour, fill, offerThemes, part, write } from "heronfleet/dom.js";
import { LocalFrame, placeWords } from "heronfleet/earth.js";
import { LiveEvents } from "heronfleet/events.js";
import { Feed, Past } from "heronfleet/feed.js";
import { outcomeWords } from "heronfleet/figures.js";
import { between, offset } from "heronfleet/geometry.js";
import { mergedOnsets, poseAt } from "heronfleet/history.js";
import { Launch, waitingWords } from "heronfleet/launch.js";
import { MapNotes } from "heronfleet/map-notes.js";
import { MapView, mapLegend } from "heronfleet/map.js";
import { fleetStatus } from "heronfleet/status.js";
import { Tiles } from "heronfleet/tiles.js";
import { Trends } from "heronfleet/trends.js";
import { UnrepPanel } from "heronfleet/unrep-panel.js";
import { quantity, seconds } from "heronfleet/words.js";

const GLIDE_MS = 100; // a hull takes one tick to reach its newest place, so that the map moves smoothly
const SCENE_MS = 3000; // how often the trails join what lies still
const CHECK_MS = 200;
const SETTLED_S = 2; // by when a boat that has a second verdict has shown it

/** A pose that moves toward the newest one. */
class Glide {
  #from = null;
  #to = null;
  #since = 0;

  at(now, pose) {
    const shown = this.#from && this.#to ? between(this.#from, this.#to, Math.min((now - this.#since) / GLIDE_MS, 1)) : pose;
    if (["north", "east", "heading"].some((key) => pose?.[key] !== this.#to?.[key])) [this.#from, this.#to, this.#since] = [shown, pose, now];
    return pose && shown;
  }
}

class Console {
  #onsets = [];
  #vetoes = [];
  #views = [];
  #sceneAt = 0;
  #directed = "";
  #changedAt = 0;

  constructor(setup) {
    this.boats = setup.boats.map((boat, index) => ({ ...boat, colour: boatColour(index), past: new Past(), glide: new Glide() }));
    this.colours = new Map(this.boats.map(({ name, colour }) => [name, colour]));
    this.chosen = this.boats[0].name;
    fill({ mission: setup.name, source: setup.source_label, note: setup.note && ` · ${setup.note}` });
    part("note").title = setup.note;
    Object.assign(part("source"), { hidden: false, title: setup.basis, className: `badge ${setup.source === "water" ? "unknown" : "plain"}` });
    this.controls = new Controls(part("controls"), part("stop"), this.boats);
    const frame = setup.origin && new LocalFrame(setup.origin);
    const onChoose = (name) => {
      this.#choose(name);
      this.map.follow(true);
    };
    this.cards = new Cards(part("cards"), this.boats, { onChoose, onStop: (name) => this.controls.give("stop", [name]), locate: (place) => placeWords(frame, place) });
    this.alarms = new Alarms(part("alarms"));
    this.events = new LiveEvents(part("events"));
    this.map = new MapView(part("map"), { fitted: this.boats.length > 2 || setup.supervised, wheelZooms: true });
    this.tiles = setup.chart && new Tiles(setup.chart, frame, () => this.map.repaint());
    this.notes = new MapNotes(this.map, frame, this.tiles);
    this.launch = new Launch(part("launch"), part("checks"), this.controls, [...this.colours.keys()]);
    this.unrep = new UnrepPanel(part("unrep"), this.controls);
    this.trends = new Trends(part("trends"), this.boats, this.boats.length + setup.scene.obstacles.length === 1);
    const animate = (now) => {
      requestAnimationFrame(animate);
      if (this.#changedAt === null) return;
      this.#drawMap(now);
      if (now - this.#changedAt > 2 * GLIDE_MS) this.#changedAt = null;
    };
    requestAnimationFrame(animate);
  }

  #choose(name) {
    this.chosen = name;
    this.cards.reveal(name);
    this.refresh();
  }

  take(news) {
    news.histories.forEach((history, index) => history && this.boats[index].past.take(history));
    this.events.add(news.events);
    if (news.alarms) this.alarms.show(news.alarms);
    if (news.onsets) this.#onsets = mergedOnsets(news.onsets);
    if (news.vetoes) this.#vetoes = news.vetoes.map((row) => ({ ...row, cause: row.message }));
    this.setup = news.setup ?? this.setup;
    // A boat that waits has no trail, and may be far from its route.
    const directed = String([news.homes, news.ways, news.stage === "waiting" && news.boats.map((reading) => Number.isFinite(reading?.north_m))]);
    const redirected = directed !== this.#directed;
    this.#directed = directed;
    if (news.setup || news.ending || redirected || news.histories.some((history) => history?.from === 0) || performance.now() - this.#sceneAt > SCENE_MS) this.#setScene();
    this.refresh();
  }

  /** Writes all that is text. It runs on a timer too, since news that does not come must change the page. */
  refresh() {
    const { news, lostFor } = feed;
    const { speed, tick_s: tick } = this.setup;
    const before = this.#views;
    this.#views = this.boats.map((boat, index) => feed.view(boat, index, tick / (speed ?? 1)));
    const differs = (view, at) => view.reading.time_s !== before[at]?.reading.time_s || String(Object.values(view.pose ?? {})) !== String(Object.values(before[at]?.pose ?? {})) || view.status.title !== before[at]?.status.title;
    if (this.#views.some(differs)) this.#changedAt = performance.now();
    this.cards.show(this.#views, this.chosen);
    this.trends.show(news.time_s, this.chosen, this.#onsets, this.#vetoes);
    const silence = news.ending ? "the run ended first" : lostFor ? "no answer from the run" : "";
    this.controls.show(this.#views, news, { silence, over: Boolean(news.ending) });
    const present = { setup: this.setup, news, views: this.#views, chosen: this.chosen, live: !silence };
    this.directing ??= new DirectingBar(present, { map: this.map, controls: this.controls, onChoose: (name) => this.#choose(name) });
    for (const panel of [this.directing, this.launch, this.unrep, this.notes]) panel.show(present);
    const waiting = news.stage === "waiting" && !this.#views.some(({ status }) => status.rank > 2);
    document.body.classList.toggle("over", Boolean(news.ending));
    write(part("clock"), `${seconds(news.time_s)}${speed && speed !== 1 ? ` at ${speed}× real time` : ""}`);
    showBanner(news.ending ? endingWords(news.ending, this.#views) : lostFor ? lostWords(lostFor) : waiting ? waitingWords(present) : fleetStatus(this.#views), this.alarms.count);
  }

  repaint() {
    this.map.repaint();
    this.trends.repaint();
  }

  #trails(which) {
    return this.boats.map(({ colour, past }) => ({ colour, pieces: past[which] }));
  }

  #setScene() {
    const { scene } = this.setup;
    const judged = this.boats.some((boat) => boat.judged);
    const shields = feed.news.boats.map((reading) => reading?.shield && reading);
    const tubes = this.boats.some((boat, index) => boat.judged && !shields[index]?.shield_alone);
    if (judged && !tubes && feed.news.time_s > SETTLED_S) this.trends.preferEscapes();
    const shown = { tube: tubes && "by time ahead", escape: shields.some(Boolean), veto: this.#vetoes.length, conflict: judged, unknown: judged, trail: true };
    const { homes, ways, boats } = feed.news;
    const places = [...this.setup.directing.flatMap(({ points }) => points), ...homes, ...ways.flat(), ...boats.map((reading) => Number.isFinite(reading?.north_m) && [reading.north_m, reading.east_m])];
    this.#sceneAt = performance.now();
    for (const { past } of this.boats) past.settle();
    this.map.setScene({
      ...scene,
      paths: scene.paths.map((path) => ({ ...path, colour: this.colours.get(path.boat) })),
      live: true,
      tiles: this.tiles,
      places: places.filter(Boolean),
      trails: this.#trails("pieces"),
      onsets: this.#onsets,
      legend: mapLegend(scene, { ...shown, onset: this.#onsets.length, station: this.setup.replenishes, home: homes.some(Boolean), way: ways.some(Boolean) }),
    });
  }

  #drawMap(now) {
    const { news } = feed;
    const boats = this.#views.map((view, index) => ({ ...view, pose: this.boats[index].glide.at(now, view.pose) }));
    const stations = news.stations.flatMap(({ boat, guide, abeam_m: abeam }) => {
      const { pose } = boats.find(({ name }) => name === guide);
      return pose ? [{ place: offset(pose, 0, abeam), colour: this.colours.get(boat) }] : [];
    });
    const obstacles = this.setup.scene.obstacles.map(({ name, craft, poses }) => ({ name, craft, pose: poseAt(poses, news.time_s) }));
    this.map.show({ chosen: this.chosen, boats, stations, obstacles, trails: this.#trails("recent"), onsets: this.#onsets, vetoes: this.#vetoes, overlay: this.directing });
  }
}

function lostWords(age) {
  const more = "Nothing shown is current, and commands may not get through. Trying again.";
  return { tone: "stale", mark: "!", text: `No word from the run for ${quantity(age, 0, "s")}`, more };
}

function endingWords(ending, views) {
  const unheard = views.filter(({ status }) => status.tone === "stale").map(({ name }) => name);
  const { tone, title, sentence } = outcomeWords({ ...ending, sim_time_s: ending.time_s });
  if (unheard.length) return { tone: "stale", mark: "!", text: `The run is over, but ${unheard.join(", ")} may be under power`, more: sentence };
  return { tone: tone === "certified" ? "plain" : tone, mark: "", text: `${title}: the run is over`, more: sentence };
}

function showBanner({ tone, mark, text, more }, alarms = 0) {
  const words = `${mark} ${text}`.trim();
  const unheeded = alarms && `⚠ ${alarms} ${alarms > 1 ? "alarms" : "alarm"} to acknowledge`;
  part("banner").className = tone;
  write(part("verdict"), words, true);
  write(part("more"), [unheeded, more].filter(Boolean).join(" · "), true);
  write(document.querySelector("title"), `${words.replace(/ (in|for) [\d.]+\ss$/, "")} · heronfleet`);
}

let page = null;
offerThemes(() => page?.repaint());
const feed = new Feed((news) => (page ??= new Console(news.setup)).take(news));
function check() {
  if (page) page.refresh();
  else showBanner(feed.lostFor ? lostWords(feed.lostFor) : { tone: "plain", mark: "…", text: "Waiting for the run" });
}
setInterval(check, CHECK_MS);
document.addEventListener("visibilitychange", check);
