/** Settles what a text file leaves ambiguous. Each is detected when absent. */
export interface ReadOptions {
  /** One character. `' '` stands for any run of spaces and tabs. */
  delimiter?: string;
  decimal?: '.' | ',';
  /** Such as `'utf-8'` or `'windows-1251'`. A byte-order mark overrides it. */
  encoding?: string;
  /** The number of lines above the table. */
  skip?: number;
  /** Whether the table's first row holds names. */
  header?: boolean;
}
