// The moment that the schematic shows: the present, or one that is scrubbed to or played.

import { byId, setText, whenChanged } from "../shared/dom.js";
import { exactTime, minutes } from "../shared/words.js";

const PLAY_SPEED = 90;
// Smoother movement would cost the processor time that the planner needs.
const FRAME_MS = 80;
// The scrubber's reach around the present and the failures. A wider one is harder to set.
const BEFORE = 1800;
const AFTER = 5400;

export class Timeline {
  #schematic;
  #clock;
  #files;
  #board;
  #state;
  #scrubber = byId("scrubber");
  /** Null while it follows the clock. */
  #time = null;
  #isPlaying = false;
  #changes = 0;

  constructor({ directions }, schematic, clock, files, board) {
    this.#schematic = schematic;
    this.#clock = clock;
    this.#files = files;
    this.#board = board;
    setText(byId("key-up"), directions.up);
    setText(byId("key-down"), directions.down);
    this.#scrubber.addEventListener("input", () => this.#go(this.#scrubber.valueAsNumber, false));
    byId("play").addEventListener("click", () => this.#go(this.#time ?? clock.now(), !this.#isPlaying));
    byId("to-now").addEventListener("click", () => this.#go(null, false));
    setInterval(() => this.#tick(), FRAME_MS);
  }

  show(state) {
    this.#state = state;
    this.#changes += 1;
    const failures = this.#failures().filter(({ stations }) => stations.length);
    const latest = failures.findLast(({ end }) => end > state.clock.now) ?? failures.at(-1);
    this.#schematic.watch(latest?.stations ?? []);
    const moments = [state.clock.now, ...this.#failures().map(({ end }) => end)];
    this.#scrubber.min = Math.max(0, 600 * Math.floor((state.clock.now - BEFORE) / 600));
    this.#scrubber.max = 600 * Math.ceil((Math.max(...moments) + AFTER) / 600);
    this.#tick();
  }

  #go(time, isPlaying) {
    this.#time = time;
    this.#isPlaying = isPlaying;
    this.#changes += 1;
    setText(byId("play"), isPlaying ? "Pause" : "Play");
    this.#tick();
  }

  #tick() {
    if (!this.#state) return;
    if (this.#isPlaying) this.#time += (PLAY_SPEED * FRAME_MS) / 1000;
    if (this.#isPlaying && this.#time > this.#scrubber.max) this.#go(Number(this.#scrubber.max), false);
    this.#draw(Math.floor(this.#time ?? this.#clock.now()), this.#changes);
  }

  #draw = whenChanged((time) => {
    const number = this.#board.shown;
    const { undisturbed } = this.#files;
    const movement = this.#files.movement(number) ?? undisturbed;
    const crowds = [movement, undisturbed].find((each) => each?.hasCrowdsAt(time));
    const underWay = this.#failures().filter(({ start, end }) => start <= time && time < end);
    const isReal = this.#time === null && movement === this.#files.present && this.#state.feed?.seenAt;
    const trains = isReal ? this.#realTrains(movement, time) : (movement?.trainsAt(time, new Map()) ?? []);
    this.#schematic.show({ time, crowds, trains, struck: underWay.map(({ stations }) => stations) });

    const ahead = time - this.#clock.now();
    const distance = this.#time === null ? "now" : `${minutes(Math.abs(ahead))} ${ahead < 0 ? "ago" : "ahead"}`;
    this.#scrubber.value = time;
    this.#scrubber.setAttribute("aria-valuetext", exactTime(time));
    setText(byId("shown-time"), `${exactTime(time)}, ${distance}`);
    setText(byId("shown-plan"), isReal ? "The real trains" : this.#title(number));
    byId("line").classList.toggle("not-now", this.#time !== null);
    byId("line").classList.toggle("no-crowds", !crowds);
  });

  /** The plan's runs, each moved by as much as its train is off. They stop when the feed does. */
  #realTrains(movement, time) {
    const { trains, seenAt, health, isComplete } = this.#state.feed;
    const onRuns = new Map(trains.filter(({ run }) => run !== null).map((train) => [train.run, train]));
    const behind = new Map([...onRuns].map(([run, { seconds }]) => [run, seconds]));
    const isFresh = health === "live" || health === "recorded";
    const planned = (movement?.trainsAt(isFresh ? time : seenAt, behind) ?? [])
      .filter(({ key }) => onRuns.has(key) || !isComplete)
      .map((train) => ({ ...train, hasStrayed: Boolean(onRuns.get(train.key)?.stray) }));
    return [...planned, ...trains.filter(({ run }) => run === null).map(unplanned)];
  }

  #failures() {
    return this.#files.summary(this.#board.shown)?.failures ?? [];
  }

  #title(number) {
    if (number === null) return "The timetable";
    return number === this.#state.inForce?.number ? `Plan ${number}, in force` : `Plan ${number}, not accepted`;
  }
}

/** A real train that the plan does not have stands where it was last seen. */
function unplanned({ id, direction, station, stray }) {
  const place = { from: station, to: station, share: 0, track: direction };
  return {
    ...place,
    key: `real ${id}`,
    run: { id, name: `train ${id}`, direction },
    delay: 0,
    hasStrayed: Boolean(stray),
  };
}
