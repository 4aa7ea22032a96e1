// Margins whose totals are given by level, as `{sex: {F: 510, M: 490}}`.
import { checkNumber, type NumberRule } from '../../validate/fields';
import { checkEntries } from '../checks';
import { columnsOfMargin, type Levels, type MarginColumn } from '../records/levels';
import type { Records } from '../records/records';
import { quoted } from '../wording';
import type { Layout } from './agreement';
import { unwrapUnit, type Target } from './units';

export interface NamedMargin extends Target {
  /** A column, or several joined by colons. */
  name: string;
  levels: Levels;
}

export function namedMargin(
  name: string,
  levels: Levels,
  { written, places }: Pick<Target, 'written' | 'places'>,
): NamedMargin {
  return {
    name,
    label: `margin ${quoted(name)}`,
    levels,
    totals: new Float64Array([...levels.values()]),
    written,
    places,
  };
}

function placesOf(name: string, records: Records): number[] {
  const known = records.columnNames();
  const placeOf = (column: string): number => (known.includes(column) ? known.indexOf(column) : known.length);
  return columnsOfMargin(name, (column) => known.includes(column))
    .map(placeOf)
    .sort((a, b) => a - b);
}

/** If `mayBeUnknown`, null is a total that is not known. */
export function checkMargins(
  field: string,
  value: unknown,
  records: Records,
  rule: NumberRule,
  mayBeUnknown: boolean = false,
): Map<string, NamedMargin> {
  const margins = checkEntries(field, value ?? {}, 'margins').map(([name, margin]) => {
    const place = `${field}[${quoted(name)}]`;
    const { written, totals } = unwrapUnit(place, margin);
    const levels = new Map<string, number>();
    for (const [level, total] of checkEntries(place, totals, 'numbers')) {
      if (typeof total === 'number' && rule.accepts(total)) levels.set(level, total);
      else
        levels.set(
          level,
          total === null && mayBeUnknown ? NaN : checkNumber(`${place}[${quoted(level)}]`, total, rule),
        );
    }
    return [name, namedMargin(name, levels, { written, places: placesOf(name, records) })] as const;
  });
  return new Map(margins);
}

/** Each column that the margins use is an axis. */
export function layoutOfLevels(margins: readonly MarginColumn[]): { layout: Layout; axes: number[][] } {
  const columns = [...new Set(margins.flatMap((margin) => margin.columns))];
  const slots = new Map<string, number>();
  const layout: Layout = {
    slotsOf(margin, axes) {
      const { columns: own, parts } = margins[margin];
      return Int32Array.from(parts, (values) => {
        const key = axes.map((axis) => `${columns[axis]} = ${values[own.indexOf(columns[axis])]}`).join(', ');
        if (!slots.has(key)) slots.set(key, slots.size);
        return slots.get(key) as number;
      });
    },
    slotName: (_, slot) => [...slots.keys()][slot],
  };
  return { layout, axes: margins.map((margin) => margin.columns.map((column) => columns.indexOf(column))) };
}
