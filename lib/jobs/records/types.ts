/** An array of row objects, or an object of columns of one length. */
export type Data = readonly object[] | object;

/**
 * `'error'` refuses missing values. `'exempt'` leaves a record out of the targets for which it has no value. `'drop'` gives
 * no weight to a record that has no value for some target or outcome.
 */
export type MissingRule = 'error' | 'exempt' | 'drop';
