// The addon is found by its path on disk, which bundling loses. In an ES module bundle the first `require` would fail
// with no hint of the cause, so the package loads this check first, and it imports nothing.
export const BUNDLING_ADVICE = 'mark entropy-lp as external, as with "esbuild --external:entropy-lp".';

if (typeof __dirname === 'undefined') {
  const message = `entropy-lp has a native addon, and cannot be bundled; ${BUNDLING_ADVICE}`;
  throw Object.assign(new Error(message), { code: 'ERR_ELP_LOAD' });
}
