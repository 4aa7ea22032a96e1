// Preloaded into the service. It takes every place for a running solve, so that a request lasts until it is stopped,
// however fast the solver is. SIGUSR2 frees one place.
const { leave, tryEnter } = require('../../dist/core/admission');

while (tryEnter());
process.on('SIGUSR2', leave);
