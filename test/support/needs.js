// The one place where tests are skipped, which eslint enforces.

/** Skips with a message. The body never runs. */
function skip(title, need) {
  process.stderr.write(`SKIPPED "${title}": it needs ${need}\n`);
  test.skip(`${title} (needs ${need})`, () => {});
}

/** `describe` if the need is met. Otherwise the tests are skipped; under CI=true, where all must run, they fail. */
function describeIf(isMet, need, title, body) {
  if (isMet) return describe(title, body);
  if (process.env.CI !== 'true') return skip(title, need);
  test(title, () => {
    throw new Error(`It needs ${need}, and under CI=true no test may be skipped.`);
  });
}

const describeOnLinux = (title, body) => describeIf(process.platform === 'linux', 'Linux', title, body);

module.exports = { describeIf, describeOnLinux, skip };
