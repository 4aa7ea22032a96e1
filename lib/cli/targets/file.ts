// Reads a targets file: JSON, or a table in any of the usual shapes.
import type { Source } from '../../io/bytes/source';
import { openText, wholeText, type Text } from '../../io/bytes/text';
import { detectContainer } from '../../io/bytes/detect';
import { malformed } from '../../io/failures';
import { parseJson } from '../../io/models/json';
import { openCsv } from '../../io/tables/csv/reader';
import { openTable, withSheet } from '../../io/tables/open';
import { namesIn, readBare } from '../../io/tables/table';
import type { OpenOptions } from '../../io/tables/types';
import { checkEntries } from '../../jobs/checks';
import { CALIBRATE_FIELDS } from '../../jobs/weights/calibrate/spec';
import type { CalibrateSpec } from '../../jobs/weights/types';
import { quoted } from '../../jobs/wording';
import { checkFields, isRecord } from '../../validate/fields';
import { respelled } from '../inputs/spelling';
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
      (['margins', 'totals', 'means'].includes(key) ||
        (['groups', 'clusterMargins'].includes(key) && Object.values(field).every(isRecord))),
  );
  return isSpec ? checkFields(file, value, CALIBRATE_FIELDS) : { [bare]: value };
}

async function isJson(text: Text): Promise<boolean> {
  for await (const piece of text.pieces()) if (piece.trim() !== '') return /^\s*[{[]/.test(piece);
  return false;
}

/** The code page of old data says nothing about a targets file that is plainly Unicode. */
async function textOf(source: Source, encoding?: string): Promise<Text> {
  const detected = await openText(source).catch(() => undefined);
  return detected?.encoding.startsWith('utf') ? detected : openText(source, encoding);
}

/** The values are checked by the job. */
export function readTargets(
  path: string,
  given: OpenOptions,
  context: TargetContext,
  bare: BareField = 'margins',
): Promise<CalibrateSpec> {
  return withSheet(path, given, async (source, options) => {
    const text = (await detectContainer(source)) ? undefined : await textOf(source, options.encoding);
    const known = namesIn(context.data);
    if (text && (await isJson(text))) return respelled(await fromJson(text, bare), known);
    const file = await (text ? openCsv(text, options) : openTable(source, options));
    return respelled(targetsInTable(await readBare(file, options), context), known);
  });
}
