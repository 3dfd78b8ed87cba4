// The stations, and which are neighbours.

export class Line {
  #neighbours;

  constructor({ stations, links, directions }) {
    this.stations = stations;
    this.links = links;
    this.directions = directions;
    this.places = new Map(stations.map(({ id }, place) => [id, place]));
    this.#neighbours = new Map(stations.map(({ id }) => [id, []]));
    for (const link of links) {
      const [one, other] = link.map((place) => stations[place].id);
      this.#neighbours.get(one).push(other);
      this.#neighbours.get(other).push(one);
    }
  }

  /** The ids of the fewest stations that lead from one to another, both included. */
  path(from, to) {
    const paths = new Map([[from, [from]]]);
    for (const [id, path] of paths) {
      for (const next of this.#neighbours.get(id)) if (!paths.has(next)) paths.set(next, [...path, next]);
    }
    return paths.get(to) ?? [to];
  }

  /** The zone, drawn out to a station from its nearer end. This can go the long way round a ring. */
  extended(zone, id) {
    if (!zone.length) return [id];
    const [before, after] = [this.path(id, zone[0]), this.path(zone.at(-1), id)];
    const isNew = (each) => !zone.includes(each);
    return before.length < after.length ? [...before.filter(isNew), ...zone] : [...zone, ...after.filter(isNew)];
  }
}
