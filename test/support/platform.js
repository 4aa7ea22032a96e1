/** `describe` on Linux, and a skipped block elsewhere. */
const describeOnLinux = process.platform === 'linux' ? describe : describe.skip;

module.exports = { describeOnLinux };
