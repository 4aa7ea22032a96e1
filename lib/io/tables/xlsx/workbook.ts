// A workbook's parts, and what all its sheets share: their list, the strings and the number formats.
import { posix } from 'node:path';
import { TextDecoder } from 'node:util';
import { describe } from '../../../base/errors';
import type { Source } from '../../bytes/source';
import { listMembers, memberChunks, type Member } from '../../bytes/zip';
import { malformed, requireHeap } from '../../failures';
import { builtInPattern, GENERAL, numberFormat, type NumberFormat } from './formats';
import { isTrue, unescaped, visited, type Visitor } from './xml';

export interface Relation {
  id: string;
  /** The last segment of the relation's type URI, such as "worksheet". */
  type: string;
  part: string;
}

export interface Sheet {
  name: string;
  /** Absent for a chart, or any other tab that has no cells. */
  part?: string;
  isHidden: boolean;
}

export const relationsPartOf = (part: string): string =>
  posix.join(posix.dirname(part), '_rels', `${posix.basename(part)}.rels`);

/** The zip archive of XML parts. Their names do not depend on case. */
export class Parts {
  private readonly byName: Map<string, Member>;

  constructor(
    readonly source: Source,
    readonly members: Member[],
  ) {
    this.byName = new Map(members.map((member) => [member.name.replaceAll('\\', '/').toLowerCase(), member]));
  }

  find(part: string): Member | undefined {
    return this.byName.get(part.toLowerCase());
  }

  async *text(part: string): AsyncGenerator<string> {
    const member = this.find(part);
    if (!member) throw malformed(this.source.name, `the workbook lacks its part ${describe(part)}; it is damaged`);
    let decoder: TextDecoder | undefined;
    for await (const chunk of memberChunks(this.source, member)) {
      decoder ??= new TextDecoder(chunk[0] === 0xff ? 'utf-16le' : chunk[0] === 0xfe ? 'utf-16be' : 'utf-8');
      yield decoder.decode(chunk, { stream: true });
    }
  }

  async visit(part: string, visitor: Visitor): Promise<void> {
    const pieces = visited(this.source.name, this.text(part), visitor);
    while (!(await pieces.next()).done) requireHeap(0, this.source.name);
  }

  /** The relations of `part`, or of the archive itself if `part` is "". */
  async relationsOf(part: string): Promise<Relation[]> {
    const relations: Relation[] = [];
    if (!this.find(relationsPartOf(part))) return relations;
    await this.visit(relationsPartOf(part), {
      open(name, { Id: id = '', Type: type = '', Target: target }) {
        if (name !== 'Relationship' || !target) return;
        const path = posix.join(target.startsWith('/') ? '/' : `/${posix.dirname(part)}`, target);
        relations.push({ id, type: posix.basename(type), part: path.slice(1) });
      },
    });
    return relations;
  }
}

export interface Workbook {
  parts: Parts;
  /** The part that lists the sheets, and its relations. */
  main: string;
  relations: Relation[];
  sheets: Sheet[];
  strings: string[];
  /** The number formats, by a cell's style index. */
  formats: NumberFormat[];
  /** Set by a program that writes formulas and cannot work them out. */
  awaitsCalculation: boolean;
}

/** Gathers the text of a string's runs, without the phonetic guides that Japanese text has. */
export class RichText {
  private value = '';
  private isInText = false;
  private isInGuide = false;

  step(name: string, isOpening: boolean): void {
    if (name === 't') this.isInText = isOpening && !this.isInGuide;
    else if (name === 'rPh') this.isInGuide = isOpening;
  }

  add(text: string): void {
    if (this.isInText) this.value += text;
  }

  take(): string {
    const { value } = this;
    this.value = '';
    return unescaped(value);
  }
}

async function readStrings(parts: Parts, part: string): Promise<string[]> {
  const [strings, rich] = [[] as string[], new RichText()];
  await parts.visit(part, {
    open: (name) => rich.step(name, true),
    text: (text) => rich.add(text),
    close(name) {
      if (name === 'si') strings.push(rich.take());
      else rich.step(name, false);
    },
  });
  return strings;
}

async function readFormats(parts: Parts, part: string, system: 1900 | 1904): Promise<NumberFormat[]> {
  const [patterns, ids] = [new Map<number, string>(), [] as number[]];
  let section = '';
  await parts.visit(part, {
    open(name, { numFmtId = '0', formatCode = '' }) {
      if (name === 'numFmts' || name === 'cellXfs') section = name;
      else if (name === 'numFmt' && section === 'numFmts') patterns.set(Number(numFmtId), formatCode);
      else if (name === 'xf' && section === 'cellXfs') ids.push(Number(numFmtId));
    },
    close(name) {
      if (name === section) section = '';
    },
  });
  const byId = new Map(
    [...new Set(ids)].map((id) => [id, numberFormat(patterns.get(id) ?? builtInPattern(id), system)]),
  );
  return ids.map((id) => byId.get(id) ?? GENERAL);
}

export async function openWorkbook(source: Source): Promise<Workbook> {
  const parts = new Parts(source, await listMembers(source));
  const main = (await parts.relationsOf('')).find(({ type }) => type === 'officeDocument')?.part ?? 'xl/workbook.xml';
  const relations = await parts.relationsOf(main);
  const worksheets = new Map(relations.filter(({ type }) => type === 'worksheet').map(({ id, part }) => [id, part]));
  const sheets: Sheet[] = [];
  let [is1904, awaitsCalculation] = [false, false];
  await parts.visit(main, {
    open(name, attributes) {
      if (name === 'workbookPr') is1904 ||= isTrue(attributes.date1904);
      if (name === 'calcPr') awaitsCalculation = isTrue(attributes.fullCalcOnLoad);
      if (name !== 'sheet') return;
      const id = Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1] ?? '';
      const isHidden = (attributes.state ?? 'visible') !== 'visible';
      sheets.push({ name: unescaped(attributes.name ?? ''), part: worksheets.get(id), isHidden });
    },
  });
  const [shared, styles] = ['sharedStrings', 'styles'].map(
    (kind) => relations.find(({ type, part }) => type === kind && parts.find(part))?.part,
  );
  const strings = shared ? await readStrings(parts, shared) : [];
  const formats = styles ? await readFormats(parts, styles, is1904 ? 1904 : 1900) : [];
  return { parts, main, relations, sheets, strings, formats, awaitsCalculation };
}
