// Two clouds of points and the moves between them, in their first two dimensions.
import { bottomAxis, chart, extentOf, label, leftAxis, linearScale } from './axes';
import { FULL_WIDTH } from './charts';
import { markup, readable, type Content } from './markup';
import { note } from './page';

export interface Clouds {
  axes: readonly string[];
  /** The coordinates, as an array for each axis. */
  sources: readonly Float64Array[];
  sinks: readonly Float64Array[];
  images: readonly Float64Array[];
  /** The mass that each source sends. */
  sent: Float64Array;
}

/** More dots or lines than these would hide one another. */
const [MOST_DOTS, MOST_MOVES] = [1500, 250];
/** No move is drawn for a source that sends less than this share of the mean. */
const LEAST_SENT = 0.01;
const HEIGHT = 620;
const [ACROSS, DOWN] = [
  [80, FULL_WIDTH - 24],
  [30, HEIGHT - 42],
] as const;

/** Up to `most` indices, spread by the golden ratio so that the sample cannot alias with a regular grid of points. */
function sampleOf(count: number, most: number): number[] {
  if (count <= most) return [...Array(count).keys()];
  return Array.from({ length: most }, (_, k) => Math.floor(((k * 0.6180339887498949) % 1) * count));
}

export function cloudChart({ axes, sources, sinks, images, sent }: Clouds, hasMoves: boolean): Content {
  // In one dimension, the sources are drawn above the sinks.
  const at = (cloud: readonly Float64Array[], axis: number, k: number): number =>
    cloud[axis]?.[k] ?? Number(cloud === sources);
  const [from, to] = [sources, sinks].map((cloud) => sampleOf(cloud[0].length, MOST_DOTS));
  const [x, y] = [ACROSS, [DOWN[1], DOWN[0]] as const].map((pixels, axis) =>
    linearScale(axis < axes.length ? extentOf([...extentOf(sources[axis]), ...extentOf(sinks[axis])]) : [0, 1], pixels),
  );
  const place = (cloud: readonly Float64Array[], k: number): number[] => [x.at(at(cloud, 0, k)), y.at(at(cloud, 1, k))];
  const dot = (kind: string, [left, top]: number[], radius: number): Content =>
    markup`<circle class="${kind}" cx="${left}" cy="${top}" r="${radius}"/>`;
  const radius = from.length + to.length > MOST_MOVES ? 2 : 4;
  const least = (LEAST_SENT * sent.reduce((sum, own) => sum + own)) / sent.length;
  const moved = hasMoves ? sampleOf(sent.length, MOST_MOVES).filter((k) => sent[k] > least) : [];
  const move = (k: number, [a, b] = place(sources, k), [c, d] = place(images, k)): Content =>
    markup`<path class="move" d="M${a} ${b}L${c} ${d}"/>`;
  const key = (kind: string, text: string, left: number): Content =>
    markup`${dot(kind, [left, 12], 4)}<text x="${left + 10}" y="16">${text}</text>`;
  const isSampled = from.length < sent.length || to.length < sinks[0].length || (hasMoves && MOST_MOVES < sent.length);
  return [
    chart(FULL_WIDTH, HEIGHT, 'The sources, the sinks, and a line from each source to its image', [
      bottomAxis(x, DOWN, axes[0]),
      axes.length > 1 && [
        leftAxis(y, ACROSS),
        markup`<text transform="translate(12 ${HEIGHT / 2}) rotate(-90)" text-anchor="middle">${label(axes[1], 60)}</text>`,
      ],
      to.map((k) => dot('sink', place(sinks, k), radius)),
      from.map((k) => dot('source', place(sources, k), radius)),
      moved.map((k) => move(k)),
      key('source', 'sources', ACROSS[0]),
      key('sink', 'sinks', ACROSS[0] + 90),
      hasMoves &&
        markup`<path class="move" d="M${ACROSS[0] + 160} 12h20"/><text x="${ACROSS[0] + 186}" y="16">from a source to its image</text>`,
    ]),
    isSampled &&
      note(
        `A sample of ${readable(from.length)} sources, ${readable(to.length)} sinks and ${readable(moved.length)} moves.`,
      ),
    axes.length > 2 && note(`These are the first two of ${readable(axes.length)} dimensions.`),
  ];
}
