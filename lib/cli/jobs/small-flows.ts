// Entropy leaves a trace of flow on every allowed pair. The commands write 0 for those that no sum would miss.

/** One way to sum the flows, such as by row. */
export interface Lines {
  count: number;
  /** The line of each flow. */
  of(flow: number): number;
}

/** For each line, the size below which its flows together change its sum by no more than `tolerance`. */
function thresholds(flows: Float64Array, { count, of }: Lines, tolerance: number): Float64Array {
  const [room, small, smallCount] = [0, 1, 2].map(() => new Float64Array(count));
  flows.forEach((flow, k) => (room[of(k)] += tolerance * flow));
  flows.forEach((flow, k) => {
    const line = of(k);
    if (flow === 0 || Math.abs(flow) >= Math.abs(room[line])) return;
    small[line] += Math.abs(flow);
    smallCount[line]++;
  });
  return room.map(Math.abs).map((size, line) => (small[line] <= size ? size : size / smallCount[line]));
}

export function withoutSmallFlows(flows: Float64Array, sums: readonly Lines[], tolerance: number): Float64Array {
  const least = sums.map((lines) => thresholds(flows, lines, tolerance));
  return flows.map((flow, k) => (sums.every(({ of }, way) => Math.abs(flow) < least[way][of(k)]) ? 0 : flow));
}
