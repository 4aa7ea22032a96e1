// Finds the row and the column of a grid that only total the others.
import { countTerms, isSumOf, isTotalName, LEAST_TERMS, without } from '../../io/tables/totals';
import { relativeGap, sumOf } from '../../jobs/sums';
import { positionsOf, totalsOthers, type Amounts } from './amounts';

interface Candidate {
  at: number;
  isNamed: boolean;
  /** What the amounts give for it, or 0 if they have nothing. */
  amount: number;
}

/** `crossing(k)` has an entry for each line of this axis, and there are `across` of those. */
function candidateOf(
  crossing: (k: number) => Float64Array,
  across: number,
  labels: string[] | undefined,
  amounts: Amounts,
): Candidate | undefined {
  const count = across > 0 ? crossing(0).length : 0;
  for (const at of count > 1 ? [count - 1, 0] : []) {
    const isNamed = isTotalName(labels?.[at] ?? '');
    let terms = isNamed || at > 0 ? 0 : -1;
    for (let k = 0; k < across && terms >= 0; k++) {
      const line = crossing(k);
      const parts = without(line, at);
      // The corner where two lines of totals meet may be left empty.
      const isCorner = k === across - 1 && Number.isNaN(line[at]);
      terms = isCorner || isSumOf(line[at] || 0, parts, isNamed) ? Math.max(terms, countTerms(parts)) : -1;
    }
    if (terms < (isNamed ? 1 : amounts.values.length < count ? 2 : LEAST_TERMS)) continue;
    const own = positionsOf(labels, amounts)?.[at] ?? (amounts.values.length === count ? at : -1);
    if (own < 0 || totalsOthers(amounts, own)) return { at, isNamed, amount: own < 0 ? 0 : amounts.values[own] };
  }
  return undefined;
}

/** The positions of the row and of the column. One with no telling name counts only if the two sides then agree. */
export function totalLines(
  columns: readonly Float64Array[],
  labels: readonly (string[] | undefined)[],
  amounts: readonly Amounts[],
): (number | undefined)[] {
  const candidates = [
    candidateOf((k) => columns[k], columns.length, labels[0], amounts[0]),
    candidateOf(
      (k) => Float64Array.from(columns, (column) => column[k]),
      columns[0]?.length ?? 0,
      labels[1],
      amounts[1],
    ),
  ];
  const [rows, cols] = amounts.map(({ values }, axis) => sumOf(values) - (candidates[axis]?.amount ?? 0));
  const agree = relativeGap(rows, cols) < 0.01;
  return candidates.map((found) => (found && (found.isNamed || found.amount === 0 || agree) ? found.at : undefined));
}
