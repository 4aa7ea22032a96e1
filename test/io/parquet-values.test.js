// What Parquet stores becomes cells without loss, and a footer is rewritten without change.
const fc = require('fast-check');
const { textOf } = require('../../dist/io/tables/cells');
const { CODECS } = require('../../dist/io/tables/parquet/codecs');
const thrift = require('../../dist/io/tables/parquet/thrift');
const { converterOf } = require('../../dist/io/tables/parquet/values');

const textFor = (element, value, arrow) => textOf(converterOf({ element, children: [] }, arrow)(value));
const stamp = (unit, isAdjustedToUTC) => ({
  type: 'INT64',
  logical_type: { type: 'TIMESTAMP', unit, isAdjustedToUTC },
});

test('a decimal keeps every digit', () => {
  const property = fc.property(fc.bigInt(-(10n ** 37n), 10n ** 37n), fc.nat(30), (units, scale) => {
    const bytes = Uint8Array.from(Buffer.from(BigInt.asUintN(128, units).toString(16).padStart(32, '0'), 'hex'));
    const text = textFor({ type: 'FIXED_LEN_BYTE_ARRAY', converted_type: 'DECIMAL', scale }, bytes);
    expect([BigInt(text.replace('.', '')), text.split('.')[1]?.length ?? 0]).toEqual([units, scale]);
  });
  fc.assert(property, { seed: 1 });
});

test('a time in any zone is the same instant', () => {
  const zones = fc.constantFrom('UTC', 'Europe/Paris', 'Asia/Kathmandu', 'America/St_Johns', '-03:30', 'Nowhere');
  const property = fc.property(fc.noBias(fc.integer({ min: -4e12, max: 4e12 })), zones, (moment, zone) => {
    expect(Date.parse(textFor(stamp('MILLIS', true), BigInt(moment), { zone }))).toBe(moment);
  });
  fc.assert(property, { seed: 1 });
});

test.each([
  [stamp('NANOS', false), -1n, '1969-12-31T23:59:59.999999999'],
  [stamp('MICROS', true), 1709335800000000n, '2024-03-01T23:30:00Z'],
  [{ type: 'INT32', converted_type: 'TIME_MILLIS' }, 34200000, '09:30:00'],
  [{ type: 'INT32', converted_type: 'DATE' }, 19783, '2024-03-01'],
  [{ type: 'INT64' }, 2n ** 63n - 1n, '9223372036854775807'],
  [{ type: 'FLOAT' }, Math.fround(19.99), '19.99'],
])('%j', (element, value, text) => expect(textFor(element, value)).toBe(text));

test('LZ4, bare or as Hadoop frames it', () => {
  const block = [0x22, ...Buffer.from('ab'), 2, 0, 0x10, ...Buffer.from('c')];
  const framed = [0, 0, 0, 9, 0, 0, 0, block.length, ...block];
  const unpacked = [CODECS.LZ4_RAW(Uint8Array.from(block), 9), CODECS.LZ4(Uint8Array.from(framed), 9)];
  expect(unpacked.map((bytes) => Buffer.from(bytes).toString())).toEqual(['ababababc', 'ababababc']);
});

test('a footer keeps the fields that are not known here', () => {
  // A number, a flag, a list of two strings, and a structure with a far field.
  const bytes = Buffer.from('150a111928016101620cc8011702000000000000400000', 'hex');
  const fields = thrift.fieldsOf({ bytes });
  expect(thrift.structOf(fields).bytes).toEqual(bytes);
  thrift.increase(fields, 1, 1000);
  expect(thrift.integerOf(thrift.fieldsOf(thrift.structOf(fields)).get(1))).toBe(1005);
  expect(() => thrift.fieldsOf({ bytes: Buffer.alloc(100, 0x1c) })).toThrow(/nested past the limit/);
});
