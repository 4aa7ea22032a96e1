// Thrift's compact encoding, which Parquet's footer is in. Values keep their own bytes, so that a footer can be
// extended without knowing, or disturbing, what else it holds.

const [TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, SET, MAP, STRUCT, UUID] = Array.from(
  { length: 13 },
  (_, k) => k + 1,
);
/** Parquet's structures nest eight deep. */
const MOST_DEPTH = 32;

export interface Value {
  type: number;
  bytes: Buffer;
}

/** A struct's values, by field number. */
export type Fields = Map<number, Value>;

class Reader {
  at = 0;

  constructor(private readonly bytes: Buffer) {}

  private skip(count: number): number {
    if (!((this.at += count) <= this.bytes.length)) throw new Error('its footer ends too soon');
    return this.at;
  }

  private byte(): number {
    return this.bytes[this.skip(1) - 1];
  }

  varint(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.byte();
      value += scale * (byte & 127);
      if (byte < 128) return value;
    }
  }

  signed(): number {
    const value = this.varint();
    return value % 2 ? -(value + 1) / 2 : value / 2;
  }

  /** Skips one value. A boolean takes a byte as an item of a collection, but none as a field. */
  private skipValue(type: number, depth: number, isItem: boolean): void {
    if (depth > MOST_DEPTH) throw new Error(`its footer is nested past the limit of ${MOST_DEPTH} levels`);
    if (type === TRUE || type === FALSE) this.skip(Number(isItem));
    else if (type === I16 || type === I32 || type === I64) this.varint();
    else if (type === BYTE || type === DOUBLE || type === UUID) this.skip(type === BYTE ? 1 : type === DOUBLE ? 8 : 16);
    else if (type === BINARY) this.skip(this.varint());
    else if (type === LIST || type === SET) this.items(depth);
    else if (type === STRUCT) this.fields(depth);
    else if (type === MAP) {
      const count = this.varint();
      const types = count > 0 ? this.byte() : 0;
      for (let k = 0; k < 2 * count; k++) this.skipValue(k % 2 ? types & 15 : types >> 4, depth + 1, true);
    } else throw new Error('its footer has a value of no known type');
  }

  private value(type: number, depth: number, isItem: boolean, visit?: (value: Value) => void): void {
    const start = this.at;
    this.skipValue(type, depth + 1, isItem);
    visit?.({ type, bytes: this.bytes.subarray(start, this.at) });
  }

  items(depth: number, visit?: (value: Value) => void): void {
    const head = this.byte();
    for (let left = head >> 4 === 15 ? this.varint() : head >> 4; left > 0; left--)
      this.value(head & 15, depth, true, visit);
  }

  fields(depth: number, found?: Fields): void {
    for (let [id, head] = [0, this.byte()]; head !== 0; head = this.byte()) {
      id = head >> 4 ? id + (head >> 4) : this.signed();
      this.value(head & 15, depth, false, found && ((value) => found.set(id, value)));
    }
  }
}

export function fieldsOf({ bytes }: Pick<Value, 'bytes'>): Fields {
  const fields: Fields = new Map();
  new Reader(bytes).fields(0, fields);
  return fields;
}

export function itemsOf(value: Value | undefined): Value[] {
  const items: Value[] = [];
  if (value) new Reader(value.bytes).items(0, (item) => items.push(item));
  return items;
}

export const integerOf = (value: Value | undefined): number => (value ? new Reader(value.bytes).signed() : 0);

export function stringOf(value: Value | undefined): string {
  if (!value) return '';
  const reader = new Reader(value.bytes);
  reader.varint();
  return value.bytes.toString('utf8', reader.at);
}

function varint(value: number): Buffer {
  const bytes: number[] = [];
  for (; value >= 128; value = Math.floor(value / 128)) bytes.push(128 + (value % 128));
  return Buffer.from([...bytes, value]);
}

const signed = (value: number): Buffer => varint(value < 0 ? -2 * value - 1 : 2 * value);

/** Adds to a field that is a whole number, if it is there. */
export function increase(fields: Fields, id: number, amount: number): void {
  const old = fields.get(id);
  if (old) fields.set(id, { type: old.type, bytes: signed(integerOf(old) + amount) });
}

export const stringValue = (text: string): Value => ({
  type: BINARY,
  bytes: Buffer.concat([varint(Buffer.byteLength(text)), Buffer.from(text)]),
});

export function listOfStructs(items: readonly Value[]): Value {
  const head =
    items.length < 15 ? [Buffer.of(16 * items.length + STRUCT)] : [Buffer.of(0xf0 + STRUCT), varint(items.length)];
  return { type: LIST, bytes: Buffer.concat([...head, ...items.map(({ bytes }) => bytes)]) };
}

export function structOf(fields: Fields): Value {
  let previous = 0;
  const parts = [...fields]
    .sort(([a], [b]) => a - b)
    .flatMap(([id, { type, bytes }]) => {
      const step = id - previous;
      previous = id;
      return step > 0 && step < 16 ? [Buffer.of(16 * step + type), bytes] : [Buffer.of(type), signed(id), bytes];
    });
  return { type: STRUCT, bytes: Buffer.concat([...parts, Buffer.of(0)]) };
}
