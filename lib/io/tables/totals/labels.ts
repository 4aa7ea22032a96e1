// The words that caption a total. A label only confirms what arithmetic shows, so the list can be short.

const TOTAL =
  '(?:grand |sub-?)?totals?|sum|gesamt|insgesamt|summe|totaal|total[et]|suma|razem|ogółem|celkem|összesen|yhteensä|toplam|' +
  'итого|всего|[ув]сього|разом|合计|总计|合計|합계';

/**
 * The first pattern that matches gives the label. Only the words of `total` are unlikely to be names or answers too.
 */
const LABELS = {
  total: new RegExp(`^(?:${TOTAL})(?:$|[\\s:(])|\\s(?:${TOTAL}):?$`, 'iu'),
  all: /^(?:all|all (?:persons|people|ages)|both sexes|overall|ensemble|_?t):?$/i,
  mean: /^(?:average|avg|mean|mittelwert|durchschnitt|moyenne|promedio|среднее|середнє):?$/iu,
  statistic: /^(?:median|min|max|minimum|maximum|count|std|sd):?$/i,
};

export type Label = keyof typeof LABELS;

const KINDS = Object.keys(LABELS) as Label[];

export const labelOf = (cell: string = ''): Label | undefined => KINDS.find((kind) => LABELS[kind].test(cell.trim()));

/** Labels that are as often a name, an answer or a code. */
export const mayBeData = (cell: string = ''): boolean => /^(?:max|min|all|t|sd)$/i.test(cell.trim());

export const isTotalLabel = (cell?: string): boolean => ['total', 'all'].includes(labelOf(cell) ?? '');

export const saysTotal = (cell: string): boolean => LABELS.total.test(cell.trim());

/** Whether a row looks like a subtotal: it has blanks, and one of its first two filled cells calls it a total. */
export function isCaptioned(cells: readonly string[]): boolean {
  return cells.includes('') && cells.filter(Boolean).slice(0, 2).some(saysTotal);
}
