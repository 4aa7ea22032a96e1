// Sizes of the paper's family, as [n, m].

/** Those of its Table 3: 320 MB each. */
export const LARGE_SIZES = [
  [1_000_000, 40],
  [100_000, 400],
  [10_000, 4000],
] as const;

export const PEER_SIZES = [[4000, 400], [40_000, 800], ...LARGE_SIZES] as const;
