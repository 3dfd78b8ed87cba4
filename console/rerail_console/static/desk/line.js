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

  /** A click outside a zone extends it, one on an end takes that off, and one inside starts anew. */
  zoneAfterClick(zone, id) {
    if (id === zone[0] || id === zone.at(-1)) return zone.filter((each) => each !== id);
    if (!zone.length || zone.includes(id)) return [id];
    const before = this.path(id, zone[0]).filter((each) => !zone.includes(each));
    const after = this.path(zone.at(-1), id).filter((each) => !zone.includes(each));
    const isNearerTheStart = this.path(id, zone[0]).length < this.path(zone.at(-1), id).length;
    return isNearerTheStart ? [...before, ...zone] : [...zone, ...after];
  }
}
