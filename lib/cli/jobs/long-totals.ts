// Finds the levels of a table with a row per cell that only total the others, as R's "Sum" and Eurostat's "T" do.
import type { LevelCheck } from '../../io/tables/summaries/patterns';
import { chanceAsSum, jointChance, termsOf } from '../../io/tables/summaries/sums';
import { CHANCE, isLeftOut, namedAs, type Verdict } from '../../io/tables/summaries/verdict';
import type { Table } from '../../io/tables/table';
import type { OpenOptions } from '../../io/tables/types';
import { isIndexName } from '../inputs/cells';

interface Suspect {
  column: number;
  level: string;
  /** That its cells would add up so. */
  chance: number;
}

/** A total is half of the whole, or somewhat more where cells were suppressed. */
const SHARE_OF_TOTAL = [0.495, 0.6];

/** The level whose cells are each the sum of those that differ from them only in `column`. */
function totallingLevel(
  table: Table,
  counts: Float64Array,
  column: number,
  axes: readonly number[],
): Suspect | undefined {
  const { codes, texts } = table.columns[column];
  const sums = new Float64Array(texts.length);
  codes.forEach((code, row) => (sums[code] += counts[row] || 0));
  const { sum } = termsOf(sums);
  const total = sums.findIndex((own) => own / sum >= SHARE_OF_TOTAL[0] && own / sum <= SHARE_OF_TOTAL[1]);
  if (total < 0 || texts.length < 3) return undefined;
  // A column of labels beside one of codes is the same axis.
  const isTwin = (other: number): boolean => {
    const theirs = table.columns[other].codes;
    const code = theirs[codes.indexOf(total)];
    return codes.every((own, row) => (own === total) === (theirs[row] === code));
  };
  const others = axes.filter((other) => !isTwin(other)).map((other) => table.columns[other].codes);
  const lines = new Map<string, { own: number[]; parts: number[] }>();
  codes.forEach((code, row) => {
    const key = others.map((theirs) => theirs[row]).join();
    const line = lines.get(key) ?? { own: [], parts: [] };
    lines.set(key, line);
    line[code === total ? 'own' : 'parts'].push(counts[row]);
  });
  const chances: number[] = [];
  for (const { own, parts } of lines.values()) {
    const [value, terms] = [termsOf(own).sum, termsOf(parts)];
    if (own.length === 0 || parts.length === 0) continue;
    const chance = chanceAsSum(value, parts);
    if (chance === undefined && !(terms.count < texts.length - 1 && value > terms.sum)) return undefined;
    if (chance !== undefined && terms.nonZero > 1) chances.push(chance);
  }
  return chances.length > 0 ? { column, level: texts[total], chance: jointChance(chances) } : undefined;
}

/** `check` is that of the suspect's column, if it has targets. */
function verdictOn({ level, chance }: Suspect, suspects: readonly Suspect[], check?: LevelCheck): Verdict | undefined {
  const isTargeted = check?.(level);
  if (isTargeted) return chance <= CHANCE.none ? 'doubtful' : undefined;
  const isRepeated = suspects.filter((other) => other.level === level).length > 1;
  if (isTargeted === false || isRepeated || chance <= CHANCE.remote) return 'total';
  return check && chance > CHANCE.slight ? undefined : 'doubtful';
}

/** The table has all its columns as text. `checks` are by position. */
export function withoutTotalLevels(
  table: Table,
  count: number,
  checks: ReadonlyMap<number, LevelCheck>,
  options: OpenOptions,
): Table {
  const counts = table.numbers(count);
  const isAxis = (k: number): boolean =>
    k !== count &&
    !isIndexName(table.names[k]) &&
    (checks.has(k) || !table.isNumeric(k) || 2 * table.columns[k].texts.length <= table.rowCount);
  const axes = [...table.names.keys()].filter(isAxis);
  const suspects = axes.flatMap((column) => totallingLevel(table, counts, column, axes) ?? []);
  const judged = suspects.map((suspect) => ({
    ...suspect,
    verdict: verdictOn(suspect, suspects, checks.get(suspect.column)),
  }));
  const isDropped = new Uint8Array(table.rowCount);
  // The sure ones go first, since a doubtful one may have no other rows than theirs.
  for (const { column, level, verdict } of judged.sort(
    (a, b) => Number(b.verdict === 'total') - Number(a.verdict === 'total'),
  )) {
    const { codes, texts } = table.columns[column];
    const code = texts.indexOf(level);
    const first = codes.findIndex((own, row) => own === code && !isDropped[row]);
    if (!verdict || first < 0 || !isLeftOut(verdict, table.placeOf(first, column), namedAs('level', level), options))
      continue;
    codes.forEach((own, row) => (isDropped[row] ||= Number(own === code)));
  }
  return isDropped.includes(1) ? table.filter((row) => !isDropped[row]) : table;
}
