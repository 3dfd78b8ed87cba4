// The line with its trains. Stations can be clicked, or chosen with the arrow keys and Enter.

import { byId, fill, setText, svg, whenChanged } from "../shared/dom.js";
import { capital, minutes } from "../shared/words.js";
import { Geometry } from "./geometry.js";
import { StationMark } from "./station-mark.js";

const TRAIN_SHAPE = "M -13 -7 H 8 L 15 0 L 8 7 H -13 Z";
// A smaller delay is not written on the train, as nearly every train would then have one.
const LATE_SECONDS = 60;
// A picture that takes more than this share of the window's height would push the form out of view.
const TALL = 0.35;
// A station that is nearer than this to the edge of the view is partly hidden.
const EDGE = 15;

export class Schematic {
  #line;
  #handlers;
  #window = byId("schematic-window");
  #geometry;
  #stations = [];
  #zones = svg("g");
  #trainLayer = svg("g", { "aria-hidden": "true" });
  #trains = new Map();
  #selected = [];
  #watched = [];
  #scene = { trains: [], struck: [], crowds: null, time: 0 };

  constructor(line, handlers) {
    this.#line = line;
    this.#handlers = handlers;
    const layOut = whenChanged((width) => this.#layOut(width));
    const fit = () => {
      const { height } = new Geometry(line.stations, innerWidth);
      document.body.classList.toggle("tall-line", height > TALL * innerHeight);
      layOut(this.#window.clientWidth);
    };
    fit();
    // A scroll bar that comes or goes changes the width too.
    new ResizeObserver(() => requestAnimationFrame(fit)).observe(document.documentElement);
  }

  /** Mark the stations that the form has chosen. */
  select(ids) {
    this.#selected = ids;
    this.#line.stations.forEach(({ id }, place) => {
      this.#stations[place].element.setAttribute("aria-pressed", ids.includes(id));
    });
    this.#reveal(ids);
  }

  /** Keep the stations of a plan's failure in view, on a screen that is too narrow for the line. */
  watch = whenChanged((ids) => {
    this.#watched = ids;
    this.#reveal(ids);
  });

  /** `struck` has the stations of each failure that is under way, and `crowds` is a movement. */
  show(scene) {
    this.#scene = scene;
    for (const station of this.#stations) station.show(scene.crowds, scene.time);
    this.#showZones(scene.struck, this.#geometry.width);
    const earlier = this.#trains;
    this.#trains = new Map(scene.trains.map((train) => [train.key, this.#moved(earlier.get(train.key), train)]));
    for (const [key, mark] of earlier) if (!this.#trains.has(key)) mark.remove();
  }

  #layOut(available) {
    const { stations, links } = this.#line;
    const geometry = new Geometry(stations, available);
    this.#geometry = geometry;
    this.#stations = stations.map((_, place) => this.#station(place));
    this.#stations[0].element.setAttribute("tabindex", 0);
    const tracks = links.flatMap((link) => [1, -1].map((track) => geometry.path(link, track)));
    const picture = byId("schematic");
    picture.setAttribute("width", geometry.width);
    picture.setAttribute("height", geometry.height);
    const marks = this.#stations.map(({ element }) => element);
    fill(picture, this.#zones, svg("path", { class: "track", d: tracks.join(" ") }), marks, this.#trainLayer);
    this.#reveal(this.#watched);
    this.select(this.#selected);
    this.show(this.#scene);
  }

  #station(place) {
    const mark = new StationMark(this.#line, place, this.#geometry);
    const choose = ({ shiftKey }) => this.#handlers.onStation(this.#line.stations[place].id, shiftKey);
    mark.element.addEventListener("click", choose);
    mark.element.addEventListener("keydown", (event) => {
      const goals = { ArrowLeft: place - 1, ArrowRight: place + 1, Home: 0, End: this.#stations.length - 1 };
      if (event.key === "Enter" || event.key === " ") choose(event);
      else if (event.key in goals) this.#moveFocus(mark, this.#stations[goals[event.key]]);
      else return;
      event.preventDefault();
    });
    return mark;
  }

  /** The whole line is one stop for the Tab key. */
  #moveFocus(from, to = from) {
    for (const { element } of this.#stations) element.setAttribute("tabindex", element === to.element ? 0 : -1);
    to.element.focus();
  }

  #reveal(ids) {
    const places = ids.map((id) => this.#line.places.get(id)).filter((place) => place !== undefined);
    if (!places.length) return;
    const points = places.map((place) => this.#geometry.point(place));
    const along = (axis) => points.map((point) => point[axis]);
    const { scrollLeft, scrollTop, clientWidth, clientHeight } = this.#window;
    this.#window.scrollLeft = scrollFor(along("x"), scrollLeft, clientWidth);
    this.#window.scrollTop = scrollFor(along("y"), scrollTop, clientHeight);
  }

  #showZones = whenChanged((struck) => {
    const shades = struck.map((ids) => {
      const places = ids.map((id) => this.#line.places.get(id));
      const links = this.#line.links.filter((link) => link.every((place) => places.includes(place)));
      const spots = places.map((place) => this.#geometry.point(place)).map(({ x, y }) => `M ${x} ${y} h 0`);
      const strokes = [...spots, ...links.map((link) => this.#geometry.path(link, 0))];
      return svg("path", { class: "struck", d: strokes.join(" ") });
    });
    fill(this.#zones, shades);
  });

  /** A train keeps its element from one moment to the next, so that it can be pointed at. */
  #moved(mark, train) {
    mark ??= this.#trainLayer.appendChild(this.#newTrain());
    const { run, delay, hasStrayed } = train;
    const { x, y, angle } = this.#geometry.train(train, run.direction);
    const [title, shape, label] = mark.children;
    const isLate = delay >= LATE_SECONDS;
    mark.dataset.train = run.id;
    mark.setAttribute("class", `train ${run.direction > 0 ? "up" : "down"}${hasStrayed ? " strayed" : ""}`);
    mark.setAttribute("transform", `translate(${x} ${y})`);
    shape.setAttribute("transform", `rotate(${angle})`);
    setText(label, isLate ? `+${Math.round(delay / 60)}` : "");
    setText(title, capital(run.name) + (isLate ? `, ${minutes(delay)} late` : ""));
    return mark;
  }

  #newTrain() {
    const onclick = ({ currentTarget, shiftKey }) => {
      // A train covers part of its station, so a click that wants no train is for the station.
      if (this.#handlers.onTrain(currentTarget.dataset.train)) return;
      const { from, to, share } = this.#scene.trains.find(({ key }) => this.#trains.get(key) === currentTarget);
      this.#handlers.onStation(this.#line.stations[share < 0.5 ? from : to].id, shiftKey);
    };
    return svg("g", { onclick }, svg("title"), svg("path", { d: TRAIN_SHAPE }), svg("text", { y: 3.5 }));
  }
}

/** The scroll position that shows these positions on one axis, or some of them if not all fit. */
function scrollFor(positions, scroll, size) {
  const [least, most] = [Math.min(...positions), Math.max(...positions)];
  const isInView = (position) => scroll + EDGE <= position && position <= scroll + size - EDGE;
  const isShown = most - least < size ? positions.every(isInView) : positions.some(isInView);
  return isShown ? scroll : (least + most - size) / 2;
}
