// The figures printed in the paper. Times are in seconds; n counts variables and m rows.

export const PAPER_SOURCE =
  'P. I. Stetsyuk and A. V. Gasnikov, "NLP-programs and r-algorithm for entropy linear programming problem", ' +
  'Теорія оптимальних рішень, 2015';

/** Where Tables 2 and 3 were measured. */
export const PAPER_MACHINE = 'Pentium 3 GHz, 32-bit Windows 7, GNU Octave 3.6.4';

/** The r-algorithm's settings in Table 2. Table 3 varies q1 alone, and stops at 5,000 iterations. */
export const PAPER_SETTINGS = { alpha: 2, h0: 1, q1: 0.95, q2: 1.1, nh: 3, epsx: 1e-7 } as const;

/** Table 1: ten problems of 4,000 × 400 on NEOS, 22 January 2015. The means are as printed. */
export const TABLE_1 = {
  n: 4000,
  m: 400,
  solvers: [
    {
      name: 'CONOPT',
      primal: [290.2, 292.9, 301.6, 276.9, 234.2, 204.1, 275.3, 206.8, 242.8, 274.6],
      primalMean: 259.9,
      dual: [20.3, 13.3, 14.7, 17.6, 16.0, 13.3, 13.9, 13.1, 16.2, 18.7],
      dualMean: 15.7,
    },
    {
      name: 'Ipopt',
      primal: [45.6, 48.0, 45.8, 48.2, 47.7, 48.0, 47.7, 47.8, 47.9, 47.9],
      primalMean: 47.5,
      dual: [22.9, 14.5, 14.3, 14.3, 14.3, 14.5, 14.3, 14.3, 14.5, 14.3],
      dualMean: 15.2,
    },
    {
      name: 'KNITRO',
      primal: [6.1, 8.5, 8.7, 8.7, 8.6, 8.3, 14.0, 9.1, 20.1, 9.7],
      primalMean: 10.2,
      dual: [22.1, 18.5, 13.4, 13.4, 13.4, 13.4, 15.8, 21.5, 15.8, 21.9],
      dualMean: 16.9,
    },
    {
      name: 'MINOS',
      primal: [1580.5, 1732.2, 1556.5, 1583.3, 1483.5, 1418.7, 1554.0, 1545.9, 1447.0, 1505.1],
      primalMean: 1540.7,
      dual: [290.2, 252.0, 299.9, 289.6, 281.5, 254.9, 257.2, 265.8, 252.6, 305.3],
      dualMean: 274.9,
    },
    {
      name: 'MOSEK',
      primal: [35.1, 36.1, 50.6, 39.4, 38.2, 29.9, 35.3, 28.3, 38.4, 25.5],
      primalMean: 35.7,
      dual: [114.8, 153.4, 136.8, 114.0, 119.1, 142.2, 130.7, 132.7, 137.5, 143.4],
      dualMean: 132.4,
    },
  ],
} as const;

/** Section 2's other runs on NEOS, as means. Where a primal time is absent, the solver ran out of memory. */
export const NEOS_LARGER: readonly { n: number; m: number; name: string; primalMean?: number; dualMean: number }[] = [
  { n: 10_000, m: 600, name: 'KNITRO', primalMean: 222.7, dualMean: 91.5 },
  { n: 10_000, m: 600, name: 'Ipopt', dualMean: 85.2 },
  { n: 40_000, m: 600, name: 'KNITRO', dualMean: 283.7 },
  { n: 40_000, m: 600, name: 'Ipopt', dualMean: 324.6 },
];

/** Section 2: LANCELOT solved four of Table 1's ten problems in the time allowed; filter, LOQO and SNOPT none. */
export const LANCELOT = { primal: [3607, 6759, 6942, 6790], dual: [85, 86, 34, 77] } as const;

/** Table 2: the paper's program `delp` on seven problems of each size. The means are as printed. */
export const TABLE_2 = [
  { n: 4000, m: 400, seconds: [1.27, 1.25, 1.23, 1.23, 1.23, 1.22, 1.25], mean: 1.24 },
  { n: 10_000, m: 400, seconds: [2.14, 2.09, 2.1, 2.1, 2.13, 2.12, 2.11], mean: 2.11 },
  { n: 40_000, m: 400, seconds: [9.82, 9.92, 9.92, 10.02, 9.77, 9.79, 9.75], mean: 9.86 },
  { n: 4000, m: 600, seconds: [2.2, 2.19, 2.2, 2.2, 2.2, 2.23, 2.2], mean: 2.2 },
  { n: 10_000, m: 600, seconds: [3.47, 3.5, 3.45, 3.45, 3.43, 3.48, 3.5], mean: 3.47 },
  { n: 40_000, m: 600, seconds: [11.54, 10.98, 11.25, 11.63, 11.36, 11.42, 11.59], mean: 11.4 },
  { n: 4000, m: 800, seconds: [3.58, 3.58, 3.58, 3.59, 3.57, 3.57, 3.57], mean: 3.58 },
  { n: 10_000, m: 800, seconds: [5.16, 5.16, 5.18, 5.16, 5.19, 5.17, 5.17], mean: 5.17 },
  { n: 40_000, m: 800, seconds: [12.85, 13.13, 13.0, 13.01, 13.01, 12.97, 13.02], mean: 13.0 },
] as const;

/** Table 3: `delp` on 40,000,000 entries. */
export const TABLE_3 = [
  { n: 1_000_000, m: 40, q1: 0.9, iterations: 185, evaluations: 249, seconds: 33 },
  { n: 1_000_000, m: 40, q1: 0.95, iterations: 313, evaluations: 411, seconds: 54 },
  { n: 1_000_000, m: 40, q1: 0.99, iterations: 614, evaluations: 774, seconds: 103 },
  { n: 1_000_000, m: 40, q1: 1, iterations: 898, evaluations: 1135, seconds: 150 },
  { n: 100_000, m: 400, q1: 0.9, iterations: 230, evaluations: 313, seconds: 15 },
  { n: 100_000, m: 400, q1: 0.95, iterations: 537, evaluations: 760, seconds: 38 },
  { n: 100_000, m: 400, q1: 0.99, iterations: 1828, evaluations: 2380, seconds: 118 },
  { n: 100_000, m: 400, q1: 1, iterations: 5000, evaluations: 6007, seconds: 299 },
  { n: 10_000, m: 4000, q1: 0.9, iterations: 247, evaluations: 343, seconds: 55 },
  { n: 10_000, m: 4000, q1: 0.95, iterations: 314, evaluations: 320, seconds: 65 },
  { n: 10_000, m: 4000, q1: 0.99, iterations: 1567, evaluations: 1572, seconds: 326 },
  { n: 10_000, m: 4000, q1: 1, iterations: 5000, evaluations: 5003, seconds: 1040 },
] as const;

/** The paper's time for `delp` at a size: at this `q1` if Table 3 has it, and otherwise its best. */
export function paperTime(
  n: number,
  m: number,
  q1?: number,
): { table: 2 | 3; q1: number; seconds: number } | undefined {
  const small = TABLE_2.find((row) => row.n === n && row.m === m);
  if (small) return { table: 2, q1: PAPER_SETTINGS.q1, seconds: small.mean };
  const runs = TABLE_3.filter((row) => row.n === n && row.m === m).sort((a, b) => a.seconds - b.seconds);
  const run = runs.find((row) => row.q1 === q1) ?? runs.at(0);
  return run && { table: 3, q1: run.q1, seconds: run.seconds };
}
