// The tests start Node a thousand times and make no TLS connection, and reading certificates doubles each start.
delete process.env.NODE_EXTRA_CA_CERTS;

// Tests are plain JavaScript against the built package, so they see what users see.
module.exports = {
  roots: ['<rootDir>/test'],
  transform: {},
  testTimeout: 120_000,
  maxWorkers: 2,
  // In jest's sandbox, each use of a global takes longer than the arithmetic around it.
  sandboxInjectedGlobals: ['Math', 'Number', 'Infinity', 'Array', 'Object', 'Float64Array'],
};
