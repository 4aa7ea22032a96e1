// A table as a flat array of all its cells.
import { ElpError } from '../../base/errors';
import { checkFields, checkNumber, wholeNumber } from '../../validate/fields';
import { MAX_DIMENSION } from '../../validate/matrix';
import { checkLength, checkNumbers, type Extent } from '../../validate/vector';
import type { Layout } from '../targets/agreement';
import { checkUnit } from '../targets/units';
import { checkAmounts, checkList, checkNames, checkSeed, checkText } from '../checks';
import type { JobRun } from '../run';
import { cellCount, linesIn, marginSums, positionOf, shapeOf } from './cells';
import { solveCells } from './live-cells';
import { placeOfTotal, type CheckedTable } from './table';
import type { FitTableSpec } from './types';
import { invalid, quoted } from '../wording';

const checkWholeNumbers = (place: string, value: unknown, least: number, most?: number): number[] =>
  Array.from(checkNumbers(place, value), (entry, k) => checkNumber(`${place}[${k}]`, entry, wholeNumber(least, most)));

function checkLabels(value: unknown, shape: readonly number[]): FitTableSpec['labels'] {
  if (value === undefined) return undefined;
  const labels = checkList('labels', value, 'an array of {name, levels}');
  checkLength('labels', labels, shape.length, 'one per axis');
  return labels.map((label, axis) => {
    const { name, levels } = checkFields(`labels[${axis}]`, label, ['name', 'levels']);
    return {
      name: checkText(`labels[${axis}].name`, name, 'a string'),
      levels: checkNames(`labels[${axis}].levels`, levels, { length: shape[axis], because: `shape[${axis}]` }),
    };
  });
}

/** The totals, with NaN for each null. */
async function checkTotals(place: string, value: unknown, extent: Extent, run: JobRun): Promise<Float64Array> {
  if (!Array.isArray(value)) return checkAmounts(place, value, extent, run, true);
  const totals = await checkAmounts(
    place,
    value.map((total) => (total === null ? 0 : total)),
    extent,
    run,
    true,
  );
  return totals.map((total, k) => (value[k] === null ? NaN : total));
}

/** "region = North, age = 18-29", or "axis 0 = 2, axis 1 = 0" for a table without labels. */
function cellName(
  shape: readonly number[],
  labels: FitTableSpec['labels'],
  axes: readonly number[],
  cell: number,
): string {
  if (axes.length === 0) return 'grand total';
  const position = positionOf(shapeOf(shape, axes), cell);
  const part = (axis: number, k: number): string =>
    labels ? `${labels[axis].name} = ${labels[axis].levels[position[k]]}` : `axis ${axis} = ${position[k]}`;
  return axes.map(part).join(', ');
}

/** The result of a job keeps this closure, so it is made here, where it cannot capture the seed. */
function namerOf(
  shape: number[],
  labels: FitTableSpec['labels'],
  margins: readonly number[][],
): CheckedTable['nameOf'] {
  const sizes = margins.map((axes) => cellCount(shapeOf(shape, axes)));
  return (row) => {
    const [margin, cell] = placeOfTotal(sizes, row);
    return cellName(shape, labels, margins[margin], cell);
  };
}

/** Defined at the top level for the same reason as `namerOf`. */
const asArrays: CheckedTable['likeTotals'] = (values) => values;

export async function checkArray(spec: unknown, run: JobRun): Promise<CheckedTable> {
  const fields = checkFields('fitTable', spec, ['shape', 'seed', 'margins', 'labels', 'reconcile']);
  const shape = checkWholeNumbers('shape', fields.shape, 1);
  if (shape.length === 0) throw invalid('shape: expected at least one axis, got none');
  if (cellCount(shape) > MAX_DIMENSION) {
    throw new ElpError('ERR_ELP_TOO_LARGE', `shape: ${cellCount(shape)} cells are over the limit of ${MAX_DIMENSION}`);
  }
  const extentOf = (sizes: number[]): Extent => ({
    length: cellCount(sizes),
    because: `flat, for a shape of [${sizes.join(', ')}]`,
  });
  const { seed, isSigned } = await checkSeed(fields.seed, extentOf(shape), run);
  const labels = checkLabels(fields.labels, shape);

  const margins: CheckedTable['margins'] = [];
  for (const [k, margin] of checkList('margins', fields.margins, 'an array of {axes, totals}').entries()) {
    const place = `margins[${k}]`;
    const given = checkFields(place, margin, ['axes', 'totals', 'unit']);
    const axes = checkWholeNumbers(`${place}.axes`, given.axes, 0, shape.length - 1);
    if (new Set(axes).size < axes.length) throw invalid(`${place}.axes: an axis is listed twice in [${axes}]`);
    const totals = await checkTotals(`${place}.totals`, given.totals, extentOf(shapeOf(shape, axes)), run);
    const title = labels && axes.length > 0 && `margin ${quoted(axes.map((axis) => labels[axis].name).join(':'))}`;
    // A grand total is a count, even if it is 1.
    const written = checkUnit(`${place}.unit`, given.unit) ?? (axes.length === 0 ? 'counts' : undefined);
    const places = axes.toSorted((a, b) => a - b);
    margins.push({ written, places, label: title || `${place} (axes [${axes.join(', ')}])`, axes, totals });
  }
  if (margins.length === 0) throw invalid('margins: expected at least one margin, got none');
  const layout: Layout = {
    slotsOf(margin, shared) {
      const { axes } = margins[margin];
      return linesIn(
        shapeOf(shape, axes),
        shared.map((axis) => axes.indexOf(axis)),
      );
    },
    slotName: (axes, slot) => cellName(shape, labels, axes, slot),
  };
  const A = { format: 'table', shape, margins: margins.map(({ axes }) => axes) } as const;
  return {
    seed,
    isSigned,
    margins,
    layout,
    nameOf: namerOf(shape, labels, A.margins),
    linesOf: (margin) => linesIn(shape, margins[margin].axes),
    sumsOf: (margin, values) => marginSums(shape, values, margins[margin].axes, run),
    likeTotals: asArrays,
    solve: (rest, options, signs) => solveCells({ ...rest, A: { ...A, signs } }, 'prior', run, options),
  };
}
