// Arrow's copy of the schema, which holds what Parquet's cannot: zones, durations, ordered categories, pandas' index.
import { createRequire } from 'node:module';
import type * as Flechette from '@uwdata/flechette' with { 'resolution-mode': 'import' };
import { PANDAS_KEY, withTextLabels } from './pandas';

const arrow = (): typeof Flechette => createRequire(__filename)('@uwdata/flechette');

export const ARROW_KEY = 'ARROW:schema';

/** What Arrow adds to a column's type. */
export interface ArrowType {
  zone?: string;
  /** For a duration: its unit is 10^−durationDigits seconds. */
  durationDigits?: number;
}

/** Decodes the schema, or gives undefined if flechette cannot. Parquet's own types then apply, as in other readers. */
function schemaIn(encoded: string): Flechette.Schema | undefined {
  try {
    return arrow().tableFromIPC(new Uint8Array(Buffer.from(encoded, 'base64'))).schema;
  } catch {
    return undefined;
  }
}

/** What Arrow adds to each column's type, by the column's position. */
export function arrowTypes(encoded: string | undefined): ArrowType[] {
  return (encoded === undefined ? [] : (schemaIn(encoded)?.fields ?? [])).map(({ type }) => {
    if (type.typeId === arrow().Type.Timestamp) return { zone: type.timezone ?? undefined };
    return type.typeId === arrow().Type.Duration ? { durationDigits: 3 * type.unit } : {};
  });
}

/** The encoded schema with a column of doubles added for each of `names`; undefined if it cannot be decoded. */
export function extendedArrowSchema(encoded: string, names: readonly string[]): string | undefined {
  const { field, float64, Table, tableToIPC } = arrow();
  const schema = schemaIn(encoded);
  if (!schema) return undefined;
  const fields = [...schema.fields, ...names.map((name) => field(name, float64()))];
  const pandas = schema.metadata?.get(PANDAS_KEY);
  if (pandas) schema.metadata?.set(PANDAS_KEY, withTextLabels(pandas));
  const bytes = tableToIPC(new Table({ ...schema, fields }, []), { format: 'stream' });
  return bytes ? Buffer.from(bytes).toString('base64') : undefined;
}
