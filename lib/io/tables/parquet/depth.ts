// How deep a Parquet schema nests, found without recursion.
import type { SchemaElement } from 'hyparquet' with { 'resolution-mode': 'import' };

export const MOST_DEPTH = 100;

export function depthOf(schema: readonly SchemaElement[]): number {
  const waiting: number[] = [];
  let depth = 0;
  for (const { num_children: children } of schema) {
    if (waiting.length > 0) waiting[waiting.length - 1]--;
    if (children) depth = Math.max(depth, waiting.push(children));
    while (!children && waiting.at(-1) === 0) waiting.pop();
  }
  return depth;
}
