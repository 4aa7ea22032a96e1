// MPS, free and fixed: its sections, and how a line splits into fields.
import { describe, ElpError } from '../../base/errors';
import { BOUNDS_WITHOUT_VALUE, MOST_NAMES, MpsModel } from './mps-model';
import { forEachLine, type Text } from '../bytes/text';
import { atLine, malformed, requireHeap } from '../failures';
import type { LoadedProblem } from '../types';

/** Where the six fields of fixed MPS start and end. A name has eight characters, and a number may overrun its twelve. */
const FIXED_FIELDS = [1, 4, 14, 24, 39, 49, 72];
const FIXED_GAPS = [3, 12, 13, 22, 23, 38, 47, 48];
const SECTIONS = /^(NAME|OBJSENSE|OBJSENS|OBJNAME|ROWS|COLUMNS|RHS|RANGES|BOUNDS|ENDATA)$/;
const OTHER_SECTIONS = /^(Q(SECTION|MATRIX|CMATRIX|UADOBJ)|SOS|SETS|CSECTION|INDICATORS|LAZYCONS|USERCUTS|GENCONS)$/;

type Splitter = (line: string, section: string, model: MpsModel) => string[];

/** The fields of a free line, with "" for a set's name that was left out. */
const freeFields: Splitter = (line, section, model) => {
  const fields = line
    .replace(/\s\$(\s.*)?$/s, '')
    .trim()
    .split(/\s+/);
  if (section === 'BOUNDS') {
    const hasValue = !BOUNDS_WITHOUT_VALUE.includes(fields[0].toUpperCase());
    const lacksSet = fields.length === 2 || (fields.length === 3 && (hasValue || !model.hasColumn(fields[2])));
    if (lacksSet && model.hasColumn(fields[1])) fields.splice(1, 0, '');
  } else if ((section === 'RHS' || section === 'RANGES') && fields.length % 2 === 0) fields.unshift('');
  return fields;
};

const fixedFields: Splitter = (whole, section, model) => {
  const comment = [2, 4]
    .map((k) => FIXED_FIELDS[k])
    .find((at) =>
      whole
        .slice(at, at + 8)
        .trimStart()
        .startsWith('$'),
    );
  const line = whole.slice(0, comment);
  if (FIXED_GAPS.some((at) => (line[at] ?? ' ') !== ' ')) throw model.fault('the fields are not in their columns');
  const fields = FIXED_FIELDS.slice(1).map((end, k) => line.slice(FIXED_FIELDS[k], end).trim());
  fields.length = fields.findLastIndex((field) => field !== '') + 1;
  if (section === 'ROWS' || section === 'BOUNDS') return fields;
  if (fields.shift()) throw model.fault(`expected nothing in columns 2 and 3 under ${section}`);
  // A blank name continues the column above.
  if (section === 'COLUMNS' && fields[0] === '') fields[0] = model.lastColumn;
  return fields[1] === "'MARKER'" ? fields.filter((field) => field !== '') : fields;
};

function readFields(model: MpsModel, section: string, fields: string[]): void {
  const expect = (counts: number[], what: string): void => {
    if (counts.includes(fields.length)) return;
    throw model.fault(`expected ${what} under ${section}, got ${describe(fields.join(' ').trim())}`);
  };
  if (section === 'ROWS') {
    expect([2], "a row's type and name");
    model.addRow(fields[0].toUpperCase(), fields[1]);
  } else if (section === 'BOUNDS') {
    const type = fields[0].toUpperCase();
    expect(BOUNDS_WITHOUT_VALUE.includes(type) ? [3, 4] : [4], "a bound's type, set, variable and value");
    model.setBound(type, fields[1], fields[2], fields[3]);
  } else if (
    section === 'COLUMNS' &&
    fields.length === 3 &&
    /^'?MARKER'?$/.test(fields[1]) &&
    /^['I]/.test(fields[2])
  ) {
    model.mark(fields[2]);
  } else {
    expect(
      section === 'COLUMNS' && fields[0] === '' ? [] : [3, 5],
      'a name and one or two pairs of a row and a number',
    );
    for (let k = 1; k < fields.length; k += 2) {
      if (section === 'COLUMNS') model.addEntry(fields[0], fields[k], fields[k + 1]);
      else model.setSide(section === 'RHS' ? 'rhs' : 'range', fields[0], fields[k], fields[k + 1]);
    }
  }
}

function readSetting(model: MpsModel, section: string, value: string): void {
  if (section === 'OBJNAME') model.objectiveName = value;
  else if (/^(MAX|MIN)(IMI[SZ]E)?$/i.test(value)) model.maximises = /^MAX/i.test(value);
  else throw model.fault(`expected MAX or MIN, got ${describe(value)}`);
}

async function readWith(text: Text, split: Splitter, model: MpsModel): Promise<LoadedProblem> {
  const seen = new Set<string>();
  let section = '';
  await forEachLine(text, (line, number) => {
    // PuLP states the sense only in a comment. A later OBJSENSE overrides it.
    const [, sense] = /^\*\s*SENSE\s*:\s*(MAX|MIN)/i.exec(line) ?? [];
    if (sense && seen.size <= 1 && !seen.has('OBJSENSE')) readSetting(model, 'OBJSENSE', sense);
    if (section === 'ENDATA' || /^\s*$|^\*|^\s*\$(\s|$)/.test(line)) return;
    model.line = number;
    const [, first = '', rest = ''] = /^(\S+)\s*(.*)$/s.exec(line) ?? [];
    const [word, isBare] = [first.toUpperCase(), rest.trim() === ''];
    // Free MPS need not indent its data, and a right-hand side is often called RHS.
    if (SECTIONS.test(word) && (isBare || (!seen.has('ROWS') && /^(NAME|OBJ)/.test(word)))) {
      seen.add((section = word));
      if (word.startsWith('OBJ') && !isBare) readSetting(model, section, rest.trim());
    } else if (OTHER_SECTIONS.test(word) && !/\s\S/.test(rest)) {
      throw model.fault(`section ${word} is not supported: the model must be linear`, 'ERR_ELP_UNSUPPORTED');
    } else if (section.startsWith('OBJ')) readSetting(model, section, line.trim());
    else if (section === '' || section === 'NAME' || (first !== '' && isBare)) {
      throw model.fault(`expected an MPS section such as ROWS, got ${describe(line.trim())}`);
    } else readFields(model, section, split(line, section, model));
  });
  const absent = ['ENDATA', 'ROWS', 'COLUMNS'].find((name) => !seen.has(name));
  if (absent) throw model.fault(`the file ends without ${absent}; it is truncated or is not MPS`);
  return model.toProblem();
}

/** A smaller file is read in a few seconds and cannot exceed MOST_NAMES, so `requireRoom` is skipped for it. */
const LARGE_FILE = 2 ** 24;
/** The least heap that a name takes while the model is read. */
const NAME_BYTES = 80;

/** Counts the rows and the columns without keeping them, to refuse too large a model much sooner than parsing would. */
async function requireRoom(text: Text): Promise<void> {
  const counts = new Map([
    ['ROWS', 0],
    ['COLUMNS', 0],
  ]);
  let [section, count, last] = ['', 0, ''];
  await forEachLine(text, (line, number) => {
    const word = line[0] > ' ' ? line.trimEnd().toUpperCase() : '';
    if (SECTIONS.test(word)) {
      if (counts.has(section)) counts.set(section, count);
      [section, count] = [word, 0];
      return;
    }
    const isSameColumn = section === 'COLUMNS' && last !== '' && line.startsWith(last);
    if (!counts.has(section) || isSameColumn || line === '' || line[0] === '*') return;
    if (section === 'COLUMNS') last = /^\s*\S+\s/.exec(line)?.[0] ?? '';
    if (++count > MOST_NAMES)
      throw malformed(
        atLine(text.name, number),
        `passes the limit of ${MOST_NAMES} ${section.toLowerCase()}`,
        'ERR_ELP_TOO_LARGE',
      );
  });
  requireHeap(NAME_BYTES * Math.max(...counts.values()), text.name);
}

/** Tries free MPS, then fixed, as a file does not say which it is. Only names with spaces need the fixed reading. */
export async function parseMps(text: Text): Promise<LoadedProblem> {
  if (text.size > LARGE_FILE) await requireRoom(text);
  let furthest: { error: ElpError; line: number } | undefined;
  for (const split of [freeFields, fixedFields]) {
    const model = new MpsModel(text.name);
    try {
      return await readWith(text, split, model);
    } catch (error) {
      if (!(error instanceof ElpError) || error.code !== 'ERR_ELP_FORMAT') throw error;
      if (!furthest || model.line > furthest.line) furthest = { error, line: model.line };
    }
  }
  throw furthest?.error;
}
