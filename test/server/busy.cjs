// Preloaded into the service. It takes every place for a running solve, so that a request lasts until it is stopped,
// however fast the solver is. SIGUSR2 frees one place.
const { leave, tryEnter } = require('../../dist/core/admission');

// The service first prepares a problem, which needs a place of its own.
const { Server } = require('node:http');
const { listen } = Server.prototype;
Server.prototype.listen = function (...args) {
  while (tryEnter());
  return listen.apply(this, args);
};
process.on('SIGUSR2', leave);
