// Where the trains are and how full the platforms are, at any moment of a plan.

// A failure may strike a train that is about to set out. More would only lengthen the list.
const SETTING_OUT_SECONDS = 900;

export class Movement {
  #day;

  constructor(day) {
    this.#day = day;
  }

  hasCrowdsAt(time) {
    return this.#day.countedFrom !== null && time >= this.#day.countedFrom;
  }

  /** Each train on the line. `behind` has, by a run's index, the seconds by which it is off the plan. */
  trainsAt(time, behind) {
    return this.#day.runs.flatMap((run, index) => {
      const seconds = behind.get(index) ?? 0;
      const place = this.#place(run, time - seconds);
      return place ? [{ ...place, key: index, run, delay: place.delay + seconds }] : [];
    });
  }

  /** The timetable's trains that run at this time or soon after. */
  trainsAround(time) {
    const isAround = ({ times }) => times[0] <= time + SETTING_OUT_SECONDS && time <= times.at(-1);
    return this.#day.runs.filter((run) => !run.isAdded && isAround(run));
  }

  /** It is counted as each train leaves, and drawn in between. With no train to come it is null. */
  crowd(station, direction, time) {
    const platform = `${station}:${direction}`;
    const calls = this.#day.platforms[platform];
    if (!calls || time > this.#day.lastTrains[platform]) return null;
    const next = calls.findIndex(([leaves]) => leaves >= time);
    if (next < 0) return { people: calls.at(-1)[2], capacity: calls.at(-1)[3] };
    const [leaves, waiting, , capacity] = calls[next];
    const [since, , leftBehind] = calls[next - 1] ?? [this.#day.countedFrom, 0, 0];
    const share = this.#shareCome(station, since, time, leaves);
    return { people: leftBehind + share * (waiting - leftBehind), capacity };
  }

  queue(station, time) {
    const { times, queues } = this.#day.gates[station];
    return queues[times.findLastIndex((start) => start <= time)] ?? 0;
  }

  /** A crowd grows as the gates let people in, so it stops growing when they shut. */
  #shareCome(station, since, time, until) {
    const { times, entered } = this.#day.gates[station];
    const enteredBy = (moment) => {
      const at = times.findLastIndex((start) => start <= moment);
      return entered[at] + ((entered[at + 1] - entered[at]) * (moment - times[at])) / (times[at + 1] - times[at]);
    };
    const isWithinControl = times[0] <= since && until < times.at(-1);
    const all = isWithinControl ? enteredBy(until) - enteredBy(since) : 0;
    if (all > 0) return (enteredBy(time) - enteredBy(since)) / all;
    return until > since ? (time - since) / (until - since) : 1;
  }

  /** The train is a `share` of the way `from` one station `to` its neighbour. */
  #place({ times, stations, delays, tracks, direction }, time) {
    if (time < times[0] || time > times.at(-1)) return null;
    const event = Math.min(
      times.findLastIndex((each) => each <= time),
      times.length - 2,
    );
    const stop = Math.floor(event / 2);
    // A train that is held grows late as it stands, and is not yet as late as it will be.
    const delay = delays ? Math.max(delays[event], delays[event + 1] - (times[event + 1] - time)) : 0;
    const lateness = { delay, track: tracks?.[event + 1] ?? direction };
    const isStanding = event % 2 === 0;
    if (isStanding) return { from: stations[stop], to: stations[stop], share: 0, ...lateness };
    const ends = stations.slice(stop, stop + 2);
    const way = this.#day.passes[ends.join("-")] ?? ends;
    const sections = ((way.length - 1) * (time - times[event])) / (times[event + 1] - times[event]);
    const section = Math.floor(sections);
    return { from: way[section], to: way[section + 1], share: sections - section, ...lateness };
  }
}
