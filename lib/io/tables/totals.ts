// Tells a line of totals from data, by its name and its arithmetic.

const WORDS = `total totals totale totali totaal totalt totais totaux totales totalsumma subtotal sum sums summe summa
  suma soma somme somma som gesamt insgesamt gesamtergebnis gesamtsumme zusammen ergebnis ensemble eindtotaal razem ogolem
  celkem spolu osszesen ukupno skupaj yhteensa kokku kopa viso ialt alt toplam jumlah tong all overall всего итого итог
  сумма всього усього разом сума підсумок общо укупно συνολο المجموع الاجمالي الإجمالي مجموع جمع סהכ כולל कुल योग รวม 合计 总计
  合計 總計 総計 計 합계 총계 계`;

const plain = (text: string): string =>
  text
    .normalize('NFD')
    .replace(/[\p{M}"״]/gu, '')
    .toLowerCase()
    .replace('ł', 'l');

const TOTAL_WORDS = new Set(plain(WORDS).split(/\s+/));

/** Whether a label has a word for "total" among its few, as "Grand Total" and "Всего по стране" do. */
export function isTotalName(label: string): boolean {
  const words = plain(label.slice(0, 60)).match(/\p{L}+/gu) ?? [];
  return words.length <= 4 && words.some((word) => TOTAL_WORDS.has(word));
}

/**
 * Whether `total` is the sum of `parts`, of which unknown ones (NaN) count as 0. Figures that are `rounded` may each be
 * off by half of their last digit.
 */
export function isSumOf(total: number, parts: ArrayLike<number>, rounded: boolean): boolean {
  let [sum, size, unit] = [0, 0, 1];
  for (let k = 0; k < parts.length; k++) {
    const part = Number.isFinite(parts[k]) ? parts[k] : 0;
    sum += part;
    size += Math.abs(part);
    while (unit > 1e-9 && Math.abs(part / unit - Math.round(part / unit)) > 1e-4) unit /= 10;
  }
  const rounding = rounded ? Math.min((unit * (parts.length + 1)) / 2, 0.003 * size) : 0;
  return Math.abs(total - sum) <= Math.max(1e-9 * size, rounding);
}

/** With fewer terms than this, a sum may well be chance. */
export const LEAST_TERMS = 3;

export const countTerms = (parts: ArrayLike<number>): number =>
  Array.from(parts).filter((part) => Math.abs(part) > 0).length;

export const without = (values: Float64Array, at: number): Float64Array => values.filter((_, k) => k !== at);
