// Other solvers on the same instances, in the same run. docs/benchmarks.md says what to install.
// `--chart FILE.svg` also draws the README's chart.
import { jobs } from './peers/jobs';
import { paperFamily } from './peers/paper-family';
import { drawn, practice } from './peers/practice';

export const parts = { paper: paperFamily, practice, drawn, jobs };
