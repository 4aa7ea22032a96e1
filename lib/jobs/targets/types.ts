export type Unit = 'counts' | 'shares' | 'percentages';

/** Totals with their unit, which is then never guessed. The unit of bare numbers is inferred. */
export interface WithUnit<Totals> {
  unit: Unit;
  totals: Totals;
}
