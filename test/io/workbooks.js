// Small workbooks, written as XML, and their parts read back.
const { memorySource } = require('../../dist/io/bytes/source');
const { listMembers, memberChunks } = require('../../dist/io/bytes/zip');
const { deflated, zipChunks } = require('../../dist/io/bytes/zip-writer');

const RELATIONS = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';

async function joined(chunks) {
  const all = [];
  for await (const chunk of chunks) all.push(chunk);
  return Buffer.concat(all);
}

/** A cell is text, a number, null, `{value, format}` or `{formula, value}`. */
function sheetXml(rows, formats, tail) {
  const cellXml = (cell, k, line) => {
    const start = `<c r="${'ABCDEFGH'[k]}${line}"`;
    if (cell === null) return '';
    if (typeof cell === 'string') return `${start} t="inlineStr"><is><t>${cell}</t></is></c>`;
    const { value = '', format, formula } = typeof cell === 'number' ? { value: cell } : cell;
    const style = format ? ` s="${formats.push(format)}"` : '';
    return `${start}${style}>${formula ? `<f>${formula}</f>` : ''}<v>${value}</v></c>`;
  };
  const lines = rows.map(
    (cells, i) => `<row r="${i + 1}">${cells.map((cell, k) => cellXml(cell, k, i + 1)).join('')}</row>`,
  );
  return `<worksheet><sheetData>${lines.join('')}</sheetData>${tail}</worksheet>`;
}

/** A chart sheet comes first, and a sheet of notes last. `edit` may change the XML of the table's sheet. */
async function workbook(rows, { tail = '', settings = '', edit = (xml) => xml, notes = [['A note']] } = {}) {
  const formats = [];
  const sheet = edit(sheetXml(rows, formats, tail));
  const targets = { chart: 'chartsheet', data: 'worksheet', notes: 'worksheet', styles: 'styles' };
  const relations = Object.entries(targets).map(
    ([id, type]) => `<Relationship Id="${id}" Type="${RELATIONS}/${type}" Target="${id}.xml"/>`,
  );
  const tabs = ['chart', 'data', 'notes'].map((id) => `<sheet name="${id}" r:id="${id}"/>`);
  const codes = formats.map((code, k) => `<numFmt numFmtId="${200 + k}" formatCode="${code}"/>`);
  const styles = formats.map((_, k) => `<xf numFmtId="${200 + k}"/>`);
  const parts = {
    '[Content_Types].xml': '<Types></Types>',
    'xl/workbook.xml': `<workbook xmlns:r="${RELATIONS}"><sheets>${tabs.join('')}</sheets>${settings}</workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${relations.join('')}</Relationships>`,
    'xl/styles.xml': `<styleSheet><numFmts>${codes.join('')}</numFmts><cellXfs><xf/>${styles.join('')}</cellXfs></styleSheet>`,
    'xl/chart.xml': '<chartsheet/>',
    'xl/data.xml': sheet,
    'xl/notes.xml': sheetXml(notes, [], ''),
  };
  return joined(zipChunks(await Promise.all(Object.entries(parts).map(([name, xml]) => deflated(name, xml)))));
}

async function partsOf(bytes) {
  const [source, parts] = [memorySource('book', bytes), {}];
  for (const member of await listMembers(source))
    parts[member.name] = String(await joined(memberChunks(source, member)));
  return parts;
}

module.exports = { joined, partsOf, workbook };
