// Reads a targets file: JSON, or a table in any of the usual shapes.
import { openText, wholeText, type Text } from '../../io/bytes/text';
import { detectContainer } from '../../io/bytes/detect';
import { malformed } from '../../io/failures';
import { parseJson } from '../../io/models/json';
import { isNumber } from '../../io/tables/numbers';
import { openTable, withSheet } from '../../io/tables/open';
import { requireOnlyFit } from '../../io/tables/sheets';
import { namesIn, readBare } from '../../io/tables/table';
import type { OpenOptions } from '../../io/tables/types';
import { checkEntries } from '../../jobs/checks';
import { CALIBRATE_FIELDS } from '../../jobs/weights/calibrate/spec';
import type { CalibrateSpec } from '../../jobs/weights/types';
import { quoted } from '../../jobs/wording';
import { checkFields, isRecord } from '../../validate/fields';
import { namesVariable, respelled } from '../inputs/spelling';
import type { TargetContext } from './entries';
import { targetsInTable } from './shapes';

/** The field that a JSON file holds if it is not a whole specification. */
type BareField = 'margins' | 'groups';

/** JSON.parse keeps the last of two equal keys, which would drop a target silently. */
function refuseRepeatedKeys(file: string, json: string): void {
  const open: Set<string>[] = [];
  for (const [token, text, colon] of json.matchAll(/("(?:[^"\\]|\\.)*")(\s*:)?|[{}]/g)) {
    if (token === '{') open.push(new Set());
    else if (token === '}') open.pop();
    else if (colon) {
      const [keys, key] = [open[open.length - 1], JSON.parse(text) as string];
      if (keys.has(key)) throw malformed(file, `${quoted(key)} is given twice in one object`);
      keys.add(key);
    }
  }
}

async function fromJson(text: Text, bare: BareField): Promise<CalibrateSpec> {
  const [file, value] = [text.name, await parseJson(text)];
  refuseRepeatedKeys(file, await wholeText(text));
  const isSpec = checkEntries(file, value, 'targets').some(
    ([key, field]) =>
      isRecord(field) &&
      (['margins', 'totals', 'means', 'standardDeviations'].includes(key) ||
        (['groups', 'clusterMargins', 'recode'].includes(key) && Object.values(field).every(isRecord))),
  );
  return isSpec ? checkFields(file, value, CALIBRATE_FIELDS) : { [bare]: value };
}

async function isJson(text: Text): Promise<boolean> {
  for await (const piece of text.pieces()) if (piece.trim() !== '') return /^\s*[{[]/.test(piece);
  return false;
}

/** The values are checked by the job. */
export function readTargets(
  path: string,
  given: OpenOptions,
  context: TargetContext,
  bare: BareField = 'margins',
): Promise<CalibrateSpec> {
  return withSheet(path, given, async (source, options) => {
    const known = namesIn(context.data);
    // JSON is UTF-8 by its standard, whatever --encoding says of the tables.
    const text = (await detectContainer(source)) ? undefined : await openText(source, 'utf-8');
    if (text && (await isJson(text))) return respelled(await fromJson(text, bare), known);
    const file = await openTable(source, options);
    const isVariable = (cell: string): boolean => cell !== '' && namesVariable(known, cell);
    requireOnlyFit(file, (rows) => rows.flat().some(isVariable) && rows.flat().some(isNumber));
    const table = await readBare(file, options);
    const spec = targetsInTable(table, context, options);
    // Remarks need not decode, but names and levels must.
    if (file.isUndecoded?.(JSON.stringify(spec))) for (const k of table.names.keys()) table.requireDecoded(k);
    return respelled(spec, known);
  });
}
