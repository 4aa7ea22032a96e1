// The text of the AMPL models and commands.

export interface AmplForm {
  side: 'primal' | 'dual';
  isSparse: boolean;
  /** Whether the problem has ranges, soft rows or bounds on x, and so goes beyond the paper's form. */
  isGeneral: boolean;
}

function declarations({ isSparse, isGeneral }: AmplForm): string {
  const matrix = isSparse ? 'set ENTRIES within {ROWS, COLS};\nparam A{ENTRIES};' : 'param A{ROWS, COLS};';
  const limits = `param bLower{ROWS} default -Infinity;
param bUpper{ROWS} default Infinity;
param penalty{ROWS} > 0, default Infinity;
param xLower{COLS} >= 0, default 0;
param xUpper{COLS} >= 0, default Infinity;
set SOFT := {j in ROWS: penalty[j] < Infinity};`;
  return `param m integer, >= 0;
param n integer, >= 0;
set ROWS := 1..m;
set COLS := 1..n;
param rowName{ROWS} symbolic, default '';
param colName{COLS} symbolic, default '';
${matrix}
param c{COLS} default 0;
param prior{COLS} >= 0, default 1;
${isGeneral ? limits : 'param b{ROWS} default 0;'}
# The variables that are not held at 0, where the logarithm has no value.
set LIVE := {i in COLS: prior[i] > 0${isGeneral ? ' and xUpper[i] > 0' : ''}};`;
}

function primal({ isSparse, isGeneral }: AmplForm): string {
  const entropy = 'sum{i in LIVE} x[i] * (c[i] - log(x[i] / prior[i]))';
  const row = `sum{${isSparse ? '(j, i) in ENTRIES: i in LIVE' : 'i in LIVE'}} A[j, i] * x[i]`;
  if (!isGeneral) {
    return `var x{i in LIVE} >= 0, := 1;
maximize entropy: ${entropy};
subject to row{j in ROWS}: ${row} = b[j];`;
  }
  return `var x{i in LIVE} >= xLower[i], <= xUpper[i], := max(xLower[i], min(1, xUpper[i]));
var miss{j in SOFT};
maximize entropy: ${entropy} - sum{j in SOFT} penalty[j] / 2 * miss[j] ^ 2;
subject to row{j in ROWS}: bLower[j] <= ${row} - (if j in SOFT then miss[j] else 0) <= bUpper[j];`;
}

/** x(u), for the column i. */
function implied({ isSparse }: AmplForm): string {
  return `prior[i] * exp(c[i] + sum{${isSparse ? '(j, i) in ENTRIES' : 'j in ROWS'}} A[j, i] * u[j] - 1)`;
}

function dual(form: AmplForm): string {
  return `var u{j in ROWS};
minimize psi: sum{i in LIVE} ${implied(form)} - sum{j in ROWS} b[j] * u[j];`;
}

export function modelText(form: AmplForm): string {
  const title = `# An entropy-linear program: the ${form.side}. Written by entropy-lp.`;
  return `${title}\n${declarations(form)}\n\n${form.side === 'primal' ? primal(form) : dual(form)}\n`;
}

/** The commands that NEOS runs once it has loaded the model and the data. */
export function commandsText(form: AmplForm): string {
  const [objective, x] = form.side === 'primal' ? ['entropy', 'x[i]'] : ['psi', implied(form)];
  return `solve;
display solve_result, _solve_time;
printf "objective %.17g\\n", ${objective};
printf{j in ROWS} "u %d %.17g\\n", j, ${form.side === 'primal' ? '-row[j].dual' : 'u[j]'};
printf{i in COLS} "x %d %.17g\\n", i, (if i in LIVE then ${x} else 0);
`;
}
