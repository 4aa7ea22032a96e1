// Turns Parquet's stored values into cells. The library would round decimals and times through doubles and drop zones,
// so it is shown a schema without those annotations.
import { isUtf8 } from 'node:buffer';
import type { SchemaElement, SchemaTree } from 'hyparquet' with { 'resolution-mode': 'import' };
import { clockText, DAY_SECONDS, decimalCell, isSpelled, momentCell, type Cell } from '../cells';
import type { ArrowType } from './arrow-schema';
import { zoneOffsets } from './zones';

type Convert = (value: unknown) => Cell;

/** The annotations that are converted here. MAP is one, as hyparquet would turn its keys into text unconverted. */
const OWN_TYPES = /^(DECIMAL|DATE|TIME|INTERVAL|JSON|BSON|MAP)/;
const SECOND_DIGITS = { MILLIS: 3, MICROS: 6, NANOS: 9 };
/** Integers this large are kept as digits, since a spreadsheet's numbers hold only 15. */
const LONG_INTEGER = 10n ** 15n;
/** The number of digits in a 256-bit decimal. */
const MOST_SCALE = 76;

const annotationOf = (element: SchemaElement): string => element.logical_type?.type ?? element.converted_type ?? '';

const elementsOf = ({ element, children }: SchemaTree): SchemaElement[] => [element, ...children.flatMap(elementsOf)];

/** A column's schema elements without the annotations in OWN_TYPES, so that hyparquet returns raw values. */
export function bareSchema(tree: SchemaTree): SchemaElement[] {
  const { element, children } = tree;
  // The library puts a variant together from its fields, and needs their types for that.
  if (annotationOf(element) === 'VARIANT') return elementsOf(tree);
  const isOwn = OWN_TYPES.test(annotationOf(element));
  const bare = isOwn ? { ...element, converted_type: undefined, logical_type: undefined } : element;
  return [bare, ...children.flatMap(bareSchema)];
}

const bufferOf = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

/** A stored integer as a bigint. A byte array is big-endian two's complement. */
function integerIn(value: unknown): bigint {
  if (!(value instanceof Uint8Array)) return BigInt(value as number | bigint);
  return BigInt.asIntN(8 * value.length, BigInt(`0x0${bufferOf(value).toString('hex')}`));
}

function scaledText(units: bigint, scale: number): string {
  const digits = String(units < 0n ? -units : units).padStart(scale + 1, '0');
  return (units < 0n ? '-' : '') + (scale > 0 ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : digits);
}

/** A count of 10^−digits seconds, as whole seconds and the digits of the rest. */
export function secondsIn(value: unknown, digits: number): [number, string] {
  const [ticks, second] = [integerIn(value), 10n ** BigInt(digits)];
  const rest = ((ticks % second) + second) % second;
  return [Number((ticks - rest) / second), String(rest).padStart(digits, '0')];
}

/** A single-precision number is written with the fewest digits that give it back, as Arrow and pandas do. */
function singleCell(value: number): Cell {
  if (!Number.isFinite(value) || Number.isInteger(value)) return value;
  let digits = 6;
  while (Math.fround(Number(value.toPrecision(digits))) !== value && digits < 9) digits++;
  return { kind: 'decimal', text: String(Number(value.toPrecision(digits))), value };
}

function plainCell(value: unknown): Cell {
  if (typeof value === 'bigint')
    return value < LONG_INTEGER && value > -LONG_INTEGER ? Number(value) : decimalCell(String(value));
  if (value instanceof Uint8Array)
    return isUtf8(value) ? bufferOf(value).toString() : `0x${bufferOf(value).toString('hex')}`;
  if (typeof value !== 'object') return value as Cell;
  return JSON.stringify(value, (_, entry) => (typeof entry === 'bigint' ? String(entry) : entry));
}

function timeConverter(element: SchemaElement, { zone }: ArrowType): Convert {
  const { logical_type: logical, converted_type: converted, type } = element;
  const modern = logical?.type === 'TIME' || logical?.type === 'TIMESTAMP' ? logical : undefined;
  const digits =
    SECOND_DIGITS[modern?.unit ?? (type === 'INT96' ? 'NANOS' : converted?.endsWith('MILLIS') ? 'MILLIS' : 'MICROS')];
  if (type !== 'INT96' && !annotationOf(element).startsWith('TIMESTAMP'))
    return (value) => ({ kind: 'time', text: clockText(...secondsIn(value, digits)) });
  if (!(modern?.isAdjustedToUTC ?? (type !== 'INT96' || zone)))
    return (value) => momentCell(...secondsIn(value, digits));
  const offsetAt = zoneOffsets(zone);
  return (value) => {
    const [seconds, fraction] = secondsIn(value, digits);
    const offset = offsetAt(seconds);
    return momentCell(seconds + offset.seconds, fraction, offset.text);
  };
}

function leafConverter(element: SchemaElement, arrow: ArrowType): Convert {
  const [annotation, { logical_type: logical, type }] = [annotationOf(element), element];
  const { durationDigits } = arrow;
  if (annotation === 'DECIMAL') {
    const scale = (logical?.type === 'DECIMAL' ? logical.scale : element.scale) ?? 0;
    if (!(scale >= 0 && scale <= MOST_SCALE)) throw new Error(`a decimal has ${scale} places`);
    return (value) => decimalCell(scaledText(integerIn(value), scale));
  }
  if (annotation === 'DATE') return (value) => momentCell(DAY_SECONDS * Number(value));
  if (annotation.startsWith('TIME') || type === 'INT96') return timeConverter(element, arrow);
  if (annotation === 'INTERVAL') {
    return (value) => {
      const [months, days, milliseconds] = [0, 4, 8].map((at) => bufferOf(value as Uint8Array).readUInt32LE(at));
      return { kind: 'other', text: `P${months}M${days}DT${milliseconds / 1000}S` };
    };
  }
  if (durationDigits !== undefined && type === 'INT64') {
    return (value) => {
      const seconds = scaledText(integerIn(value), durationDigits).replace(/\.0+$|(\.\d*[1-9])0+$/, '$1');
      return { kind: 'other', text: seconds.replace(/^-?/, '$&PT') + 'S', value: Number(value) };
    };
  }
  return type === 'FLOAT' ? (value) => singleCell(value as number) : plainCell;
}

/** Converts the leaves of lists, maps and structures to what JSON holds. */
function nestedConverter({ element, children }: SchemaTree): (value: unknown) => unknown {
  const [annotation, inner] = [annotationOf(element), children[0]?.children ?? []];
  let convert: (value: unknown) => unknown;
  if (children.length === 0) {
    const leaf = leafConverter(element, {});
    convert = (value) => {
      const cell = leaf(value);
      return isSpelled(cell) ? (element.type === 'FLOAT' ? Number(cell.text) : cell.text) : cell;
    };
  } else if (annotation === 'VARIANT') convert = (value) => value;
  else if (annotation === 'LIST') convert = nestedConverter(inner.length === 1 ? inner[0] : children[0]);
  else {
    const fields = new Map(children.map((child) => [child.element.name, nestedConverter(child)]));
    const structOf = (value: unknown): Record<string, unknown> =>
      Object.fromEntries(Object.entries(value as object).map(([key, own]) => [key, fields.get(key)?.(own) ?? null]));
    const mapOf = (value: unknown): unknown => {
      const entries = (structOf(value)[children[0].element.name] ?? []) as Record<string, unknown>[];
      return Object.fromEntries(entries.map((entry) => inner.map((field) => entry[field.element.name])));
    };
    convert = annotation === 'MAP' && inner.length === 2 ? mapOf : structOf;
  }
  const each = (value: unknown): unknown =>
    value === null || value === undefined ? null : Array.isArray(value) ? value.map(each) : convert(value);
  return each;
}

/** The function that turns a column's values, read with its `bareSchema`, into cells. */
export function converterOf(column: SchemaTree, arrow: ArrowType = {}): Convert {
  const isFlat = column.children.length === 0 && column.element.repetition_type !== 'REPEATED';
  const nested = isFlat ? undefined : nestedConverter(column);
  const convert: Convert = nested ? (value) => plainCell(nested(value)) : leafConverter(column.element, arrow);
  return (value) => (value === null || value === undefined ? null : convert(value));
}
