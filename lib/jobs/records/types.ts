/** An array of row objects, or an object of columns of one length. */
export type Data = readonly object[] | object;

/**
 * `'error'` refuses missing values. `'exempt'` leaves a record out of the targets for which it has no value. `'drop'` gives
 * no weight to a record that has no value for some target or outcome.
 */
export type MissingRule = 'error' | 'exempt' | 'drop';

/** Values as the data has them, or ranges of numbers with both ends included: `'18..39'`, `'..39'` or `'40..'`. */
export type Codes = readonly (string | number | boolean)[];

/** Applied to the data before anything else reads it. */
export interface Recoding {
  /** By column: the values that mean no answer. */
  missingValues?: Readonly<Record<string, Codes>>;
  /** By column and new level: the values that become that level. Other values stay as they are. */
  recode?: Readonly<Record<string, Readonly<Record<string, Codes>>>>;
}
