// The addon is found by its place on disk, which a bundler loses. In an ES module the first `require` would fail with no
// hint of that, so this is the first module that the package loads, and it loads no other.
export const BUNDLING_ADVICE = 'mark entropy-lp as external, as with "esbuild --external:entropy-lp".';

if (typeof __dirname === 'undefined') {
  const message = `entropy-lp has a native addon, and cannot be bundled; ${BUNDLING_ADVICE}`;
  throw Object.assign(new Error(message), { code: 'ERR_ELP_LOAD' });
}
