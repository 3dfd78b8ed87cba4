// The schematic's measurements, in pixels. Each direction has a track, to the left of its way.

// Below this the trains of neighbouring stations overlap, and the schematic scrolls instead.
const LEAST_SPACING = 34;
const TRACK_OFFSET = 10;
const RING_END = 60;
export const GAUGE = { gap: 21, width: 12, height: 20 };
const ROOM_FOR_QUEUES = 17;
// A name is cut at this length, on a line of one or two rows or of more. Longer ones make each row taller.
const LONGEST_NAME = { fewRows: 20, manyRows: 13 };
const LETTER_WIDTH = 7.2;
export const SLANT = 30;

export class Geometry {
  #stations;
  #longestName;
  #left;
  #above;
  #rowHeight;

  /** It fills the `available` width, or more if the stations need more. */
  constructor(stations, available) {
    this.#stations = stations;
    const columns = Math.max(...stations.map(({ column }) => column), 1);
    const rows = Math.max(...stations.map(({ row }) => row)) + 1;
    this.#longestName = rows > 2 ? LONGEST_NAME.manyRows : LONGEST_NAME.fewRows;
    const nameWidth = LETTER_WIDTH * Math.max(...stations.map(({ name }) => this.shortened(name).length));
    const slant = (SLANT * Math.PI) / 180;
    const isRing = stations.some(({ heading }) => heading < 0);

    this.isSlanted = nameWidth + 12 > available / (columns + 1);
    this.#left = Math.max(isRing ? 70 : 30, this.isSlanted ? 0 : nameWidth / 2 + 10);
    const right = Math.max(this.#left, this.isSlanted ? nameWidth * Math.cos(slant) : 0);
    this.spacing = Math.max(LEAST_SPACING, (available - this.#left - right) / columns);
    this.width = Math.floor(this.#left + columns * this.spacing + right);

    const halfStation = GAUGE.gap + GAUGE.height;
    this.#above = halfStation + 22 + (this.isSlanted ? nameWidth * Math.sin(slant) - 8 : 0);
    this.#rowHeight = this.#above + halfStation + ROOM_FOR_QUEUES;
    this.height = rows * this.#rowHeight;
  }

  shortened(name) {
    return name.length > this.#longestName ? `${name.slice(0, this.#longestName - 1)}…` : name;
  }

  /** On the track of a direction, or with `track` 0 between the two. */
  point(place, track = 0) {
    const { column, row, heading } = this.#stations[place];
    const y = this.#above + row * this.#rowHeight - TRACK_OFFSET * track * heading;
    return { x: this.#left + column * this.spacing, y };
  }

  /** The track from a station to its neighbour up the line, for an SVG path. */
  path([from, to], track) {
    const [start, ...rest] = this.#curve(from, to, track, 1).map(({ x, y }) => `${x} ${y}`);
    return `M ${start} C ${rest.join(" ")}`;
  }

  /** Where a train is, and the degrees by which it is turned from facing right. */
  train({ from, to, share, track }, direction) {
    const facing = direction * this.#stations[from].heading > 0 ? 0 : 180;
    if (from === to) return { ...this.point(from, track), angle: facing };
    const curve = this.#curve(from, to, track, direction);
    const here = along(curve, share);
    const ahead = along(curve, share + 0.01);
    return { ...here, angle: (Math.atan2(ahead.y - here.y, ahead.x - here.x) * 180) / Math.PI };
  }

  /** The four points of a Bézier curve that leaves and reaches its stations level. */
  #curve(from, to, track, direction) {
    const start = this.point(from, track);
    const end = this.point(to, track);
    const leaving = direction * this.#stations[from].heading;
    const arriving = direction * this.#stations[to].heading;
    const roundTheEnd = RING_END + track * TRACK_OFFSET;
    const ahead = Math.abs(end.x - start.x) * (start.y === end.y ? 1 / 3 : 0.7);
    const reach = leaving === arriving ? ahead : roundTheEnd;
    // Between two rows, the outer track of a bend turns later than the inner one.
    const shift = leaving === arriving ? Math.sign(end.y - start.y) * direction * track * TRACK_OFFSET : 0;
    const first = { x: start.x + leaving * reach + shift, y: start.y };
    const second = { x: end.x - arriving * reach + shift, y: end.y };
    return [start, first, second, end];
  }
}

function along(points, share) {
  const rest = 1 - share;
  const weights = [rest ** 3, 3 * rest ** 2 * share, 3 * rest * share ** 2, share ** 3];
  const mixed = (axis) => points.reduce((sum, point, at) => sum + weights[at] * point[axis], 0);
  return { x: mixed("x"), y: mixed("y") };
}
