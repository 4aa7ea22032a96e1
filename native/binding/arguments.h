// Reads JavaScript values into plain structs. lib/ has checked them already, but nothing here relies on that: a wrong
// type or length becomes a Failure.
#pragma once

#include <napi.h>

#include "binding/buffer_hold.h"
#include "driver/sensitivity.h"
#include "driver/solve.h"
#include "runtime/failure.h"

namespace elp {

// Makes a Failure of whatever is being thrown. Call it inside a catch block.
Failure currentFailure();

class Fields {
 public:
  // The buffer of every array that is read is added to `holds`, which must outlive the use of the array.
  Fields(Napi::Value object, BufferHolds& holds);

  bool has(const char* name) const;
  Fields object(const char* name) const;
  std::vector<Fields> objects(const char* name) const;
  double number(const char* name) const;
  bool flag(const char* name) const;
  std::string text(const char* name) const;
  // A whole number from 0 to 2³¹ − 1.
  size_t count(const char* name) const;
  std::vector<size_t> counts(const char* name) const;
  std::vector<std::vector<size_t>> countLists(const char* name) const;
  NumberView array(const char* name) const;
  // An array of that size, or one number.
  NumberView vector(const char* name, size_t size) const;
  // A Float64Array of that size.
  double* output(const char* name, size_t size) const;
  // An Int32Array that may be written, and its size.
  std::pair<int32_t*, size_t> int32s(const char* name) const;

 private:
  Napi::Object object_;
  BufferHolds& holds_;
};

ProblemInput readProblem(const Fields& problem);
RalgSettings readRalg(const Fields& settings);
// The Ranks behind a handle that joinRanks returned.
Ranks& ranksOf(Napi::Value handle);
// The Kept behind a handle that `keep` returned.
std::shared_ptr<Kept> keptOf(Napi::Value handle);

// The inputs, outputs and settings of one solve.
struct Request {
  // From the arguments (problem, options, resources).
  explicit Request(const Napi::CallbackInfo& info);

  Summary run(const AbortFlag& abort, const ReportSink& sink);

  BufferHolds holds;
  ProblemInput problem;
  Options options;
  Outputs outputs{};
  // If set, the solution at options.u0 is differentiated, and nothing is solved.
  std::optional<SensitivityRequest> sensitivity;
  // If set, the problem is only checked and its A kept.
  bool onlyLoads = false;
  std::optional<WorkAndSpan> ledger;
  Team::Settings team;
};

}  // namespace elp
