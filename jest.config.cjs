// Tests are plain JavaScript against the built package, so they see what users see.
module.exports = { roots: ['<rootDir>/test'], transform: {}, testTimeout: 120_000 };
