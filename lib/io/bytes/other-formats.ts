// Recognises formats that the package does not read, and tells the user how to convert each.
import { malformed } from '../failures';

const hexOf = (text: string): string => Buffer.from(text, 'latin1').toString('hex');

/** A pattern for a file's first bytes in hex, and the advice for that format. */
const FORMATS: [RegExp, string][] = [
  [/^504b0304/, 'a zip archive; unpack it'],
  [/^d0cf11e0/, 'an old or password-protected Excel workbook; save it as .xlsx without a password, or as CSV'],
  [/^4d41544c4142203[57]2e/, 'a MATLAB .mat file; save it with writematrix'],
  [/^89484446/, 'an HDF5 file; save it as .npy or CSV'],
  [/^4152524f573100/, 'an Arrow or Feather file; save it as Parquet'],
  [/^800[2-5]/, 'pickled Python data, which is never read; save it with numpy.save'],
  [/^(580a0000|524458)/, "R's binary data; save it with write.csv or Matrix::writeMM"],
  [/^(425a683.314159|fd377a58|28b52ffd)/, 'compressed, but not by gzip; unpack it'],
  [/^(fffe0000|0000feff)/, 'UTF-32 text; save it as UTF-8'],
];

/** Statistical packages' formats: the pattern, the package, and the X of R's `haven::read_X` that reads it. */
const STATISTICAL: [RegExp, string, string][] = [
  [new RegExp(`^${hexOf('$FL')}3[23]|${hexOf('SPSS PORT FILE')}`), 'an SPSS', 'spss'],
  [new RegExp(`^${hexOf('<stata_dta>')}|^(6[6-9a-f]|7[0-3])0[12]01`), 'a Stata', 'dta'],
  [new RegExp(`^(00){12}c2ea816|^${hexOf('HEADER RECORD*******LIB')}`), 'a SAS', 'sas'],
];

export function refuseOtherFormats(name: string, head: Buffer): void {
  const hex = head.toString('hex', 0, 100);
  const [, maker, reader] = STATISTICAL.find(([magic]) => magic.test(hex)) ?? [];
  const file = /^[\w./-]+$/.test(name) ? name : 'FILE';
  const what = maker
    ? `${maker} file; convert it in R, which keeps its labels and blanks its codes for no answer: ` +
      `write.csv(haven::as_factor(haven::read_${reader}("${file}")), "data.csv", row.names = FALSE)`
    : FORMATS.find(([magic]) => magic.test(hex))?.[1];
  if (what) throw malformed(name, `this is ${what}`, 'ERR_ELP_UNSUPPORTED');
}
