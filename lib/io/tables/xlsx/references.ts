// Cells' addresses, such as B7. Columns count from 0 and rows from 1.

export interface Range {
  top: number;
  left: number;
  bottom: number;
  right: number;
}

/** The column of an address such as B7, or −1 if the address has no letters. */
export function columnOf(address: string): number {
  let column = 0;
  for (let at = 0; address.charCodeAt(at) >= 65; at++) column = 26 * column + (address.charCodeAt(at) & 31);
  return column - 1;
}

export const lettersOf = (column: number): string =>
  (column >= 26 ? lettersOf(Math.floor(column / 26) - 1) : '') + String.fromCharCode(65 + (column % 26));

export function rangeOf(reference: string): Range {
  const [first, last = first] = reference.replaceAll('$', '').split(':');
  const [top, bottom] = [first, last].map((address) => Number(address.replace(/^\D+/, '')));
  return { top, left: columnOf(first), bottom, right: columnOf(last) };
}

export const referenceOf = ({ top, left, bottom, right }: Range): string =>
  `${lettersOf(left)}${top}:${lettersOf(right)}${bottom}`;
