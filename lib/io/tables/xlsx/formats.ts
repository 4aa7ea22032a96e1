// What a number format says about the meaning of a stored number: a date, a time, a code, or just a number.
import { format, getFormatFromId, getFormatInfo, isValidFormat } from 'numfmt';
import { clockText, DAY_SECONDS, decimalCell, momentCell, type Cell } from '../cells';

export interface NumberFormat {
  cellOf(value: number): Cell;
  isPercent?: boolean;
}

export const GENERAL: NumberFormat = { cellOf: (value) => value };

/** The serial numbers of 1 January 1970, in each of the two date systems. */
export const EPOCH = { 1900: 25_569, 1904: 24_107 };
/** The 1900 system counts a 29 February 1900, which never was. */
const FALSE_LEAP_DAY = 60;
/** 1 January 10000. */
const END_OF_CALENDAR = 2_958_466;
/** Excel's limit on the length of a number format. */
const LONGEST_PATTERN = 255;

/** The built-in formats that vary with an East Asian or Thai locale are all of dates and times. */
const isLocalDate = (id: number): boolean => (id >= 27 && id <= 36) || (id >= 50 && id <= 58) || (id >= 71 && id <= 81);

export const builtInPattern = (id: number): string => (isLocalDate(id) ? 'yyyy-mm-dd' : getFormatFromId(id));

/** Converts a serial date to the millisecond, all that a spreadsheet keeps, even if the format hides the seconds. */
function timeCell(serial: number, system: keyof typeof EPOCH, shows: 'date' | 'time' | 'elapsed'): Cell {
  if (!(serial >= 0 && serial < END_OF_CALENDAR)) return serial;
  const milliseconds = Math.round(1000 * DAY_SECONDS * serial);
  const [seconds, fraction] = [Math.floor(milliseconds / 1000), String(milliseconds % 1000).padStart(3, '0')];
  if (seconds < DAY_SECONDS && (shows !== 'date' || system === 1900))
    return { kind: 'time', text: clockText(seconds, fraction) };
  if (shows === 'elapsed') return { kind: 'other', text: clockText(seconds, fraction) };
  const epoch = EPOCH[system] - Number(system === 1900 && serial < FALSE_LEAP_DAY);
  return momentCell(seconds - DAY_SECONDS * epoch, fraction);
}

/** Under a format such as 00000 or 000-00-0000, what is shown is the value. */
function codeCell(pattern: string, value: number): Cell {
  if (!Number.isSafeInteger(value) || value < 0) return value;
  const text = format(pattern, value, { throws: false }).trim();
  return text === String(value) ? value : /^\d+$/.test(text) ? text : { kind: 'other', text, value };
}

/** Under a format such as 0.00, keeps the trailing zero of 1.10, but never rounds a digit away. */
function fixedCell(decimals: number, value: number): Cell {
  const text = value.toFixed(decimals);
  return text.endsWith('0') && Number(text) === value && text.length <= 16 ? decimalCell(text) : value;
}

export function numberFormat(pattern: string, system: keyof typeof EPOCH): NumberFormat {
  if (!pattern || pattern.length > LONGEST_PATTERN || !isValidFormat(pattern)) return GENERAL;
  const { type, isDate, isPercent } = getFormatInfo(pattern);
  if (isPercent) return { ...GENERAL, isPercent };
  if (isDate) {
    const shows = /\[(h+|m+|s+)\]/i.test(pattern) ? 'elapsed' : type === 'time' ? 'time' : 'date';
    return { cellOf: (value) => timeCell(value, system, shows) };
  }
  if (/^0\.0{1,15}$/.test(pattern)) return { cellOf: (value) => fixedCell(pattern.length - 2, value) };
  const digits = pattern.split(';')[0].replace(/"[^"]*"|\\.|\[[^\]]*\]/g, '');
  const isPadded = /0.*0/.test(digits) && !/[.,/eE]/.test(digits) && type !== 'currency';
  return isPadded ? { cellOf: (value) => codeCell(pattern, value) } : GENERAL;
}
