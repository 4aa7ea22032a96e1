// Writes one cell. A string is stored as text, never as a formula.
import { exactText } from '../numbers';
import type { Stored } from '../typed-cells';
import { escaped } from './xml';

/** `prefix` is that of the sheet's own tags, such as "x:". */
export function cellXml(address: string, value: Stored, style?: string | number, prefix: string = ''): string {
  const start = `<${prefix}c r="${address}"${style ? ` s="${style}"` : ''}`;
  if (value === null || Number.isNaN(value)) return style ? `${start}/>` : '';
  if (typeof value === 'boolean') return `${start} t="b"><${prefix}v>${Number(value)}</${prefix}v></${prefix}c>`;
  if (typeof value === 'number' && Number.isFinite(value))
    return `${start}><${prefix}v>${exactText(value)}</${prefix}v></${prefix}c>`;
  const text = typeof value === 'string' ? value : value > 0 ? 'Inf' : '-Inf';
  const inner = `<${prefix}t${/^\s|\s$|\n/.test(text) ? ' xml:space="preserve"' : ''}>${escaped(text)}</${prefix}t>`;
  return `${start} t="inlineStr"><${prefix}is>${inner}</${prefix}is></${prefix}c>`;
}
