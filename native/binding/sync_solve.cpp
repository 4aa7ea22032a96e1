// Work on the calling JavaScript thread. It needs no ExitGuard: Node stops its workers before it exits.
#include "binding/arguments.h"
#include "binding/entry_points.h"
#include "binding/results.h"

namespace elp {

Napi::Value solveSync(const Napi::CallbackInfo& info) {
  const Napi::Env env = info.Env();
  Request request(info);
  AbortFlag abort;
  const auto poll = [&](const std::vector<Report>& batch) {
    const Napi::HandleScope scope(env);
    if (!callBack(info[3], {toJs(env, batch)}).ToBoolean()) throw Interruption::kAborted;
  };
  // Calling into JavaScript is the only way to learn that this worker is being terminated.
  request.team.heartbeat = [&] { poll({}); };
  const ReportSink sink = [&](Report report) { poll({std::move(report)}); };
  request.problem.A.products.call = sink;
  return toJs(env, request.run(abort, sink));
}

Napi::Value checkValues(const Napi::CallbackInfo& info) {
  BufferHolds holds;
  const ProblemInput problem = readProblem(Fields(info[0], holds));
  requireMemory(problem.bytesToLoad(), info[1].ToNumber(), "checking this problem");
  AbortFlag abort;
  Team team({}, abort);
  loadModel(problem, {}, team);
  return info.Env().Undefined();
}

}  // namespace elp
