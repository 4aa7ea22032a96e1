#include "binding/arguments.h"

#include <algorithm>
#include <cmath>

#include "binding/estimates.h"

namespace elp {
namespace {

[[noreturn]] void rejectArgument(const std::string& name, const char* expected) {
  throw Failure{"ERR_ELP_INVALID_INPUT", name + ": expected " + expected};
}

size_t toCount(const char* name, Napi::Value value) {
  const double number = value.IsNumber() ? value.As<Napi::Number>().DoubleValue() : -1;
  if (!(number >= 0 && number <= INT32_MAX && number == std::floor(number))) rejectArgument(name, "a count below 2^31");
  return static_cast<size_t>(number);
}

template <class Read>
auto toList(const char* name, Napi::Value value, Read read) {
  constexpr uint32_t kLongest = 1 << 16;
  if (!value.IsArray() || value.As<Napi::Array>().Length() > kLongest) rejectArgument(name, "a short array");
  const auto array = value.As<Napi::Array>();
  std::vector<decltype(read(name, value))> list;
  for (uint32_t k = 0, length = array.Length(); k < length; k++) list.push_back(read(name, array.Get(k)));
  return list;
}

std::vector<size_t> toCounts(const char* name, Napi::Value value) { return toList(name, value, toCount); }

NumberView::Type elementType(const char* name, napi_typedarray_type type) {
  using Type = NumberView::Type;
  constexpr std::pair<napi_typedarray_type, Type> kTypes[] = {
      {napi_float64_array, Type::kF64},  {napi_float32_array, Type::kF32},  {napi_int32_array, Type::kI32},
      {napi_uint32_array, Type::kU32},   {napi_int16_array, Type::kI16},    {napi_uint16_array, Type::kU16},
      {napi_int8_array, Type::kI8},      {napi_uint8_array, Type::kU8},     {napi_uint8_clamped_array, Type::kU8},
      {napi_bigint64_array, Type::kI64}, {napi_biguint64_array, Type::kU64}};
  for (const auto& [theirs, ours] : kTypes) {
    if (theirs == type) return ours;
  }
  rejectArgument(name, "a typed array of a known kind");
}

// Reads the places of a transport on a grid, or of a barycenter.
MatrixInput readSupport(const Fields& A, bool isTransport, MatrixInput input) {
  input.format = isTransport ? MatrixInput::Format::kGrid : MatrixInput::Format::kBarycenter;
  input.sources = A.count("sources");
  input.sinks = A.count("sinks");
  if (A.has("shape")) {
    input.shape = A.counts("shape");
    input.first = A.array("spacing");
    input.dims = input.shape.size();
  } else if (A.has("supply")) {
    input.first = A.array("supply");
    input.dims = A.count("dims");
    input.isSquared = A.text("metric") == "sqeuclidean";
  } else {
    input.data = A.array("costs");
  }
  if (isTransport) return input;
  input.second = A.array("weights");
  for (const Fields& part : A.objects("parts")) input.codes.push_back(part.array("masses"));
  return input;
}

MatrixInput readMatrix(const Fields& A) {
  using Format = MatrixInput::Format;
  MatrixInput input;
  input.rows = A.count("rows");
  input.cols = A.count("cols");
  const std::string format = A.text("format");
  const auto readIndices = [&](Format kind, const char* first, const char* second) {
    input.format = kind;
    input.first = A.array(first);
    input.second = A.array(second);
  };
  if (format == "kept") {
    input.format = Format::kKept;
    return input;
  }
  if (format == "table") {
    input.format = Format::kTable;
    input.shape = A.counts("shape");
    input.margins = A.countLists("margins");
    if (A.has("signs")) input.data = A.array("signs");
    return input;
  }
  if (format == "levels") {
    input.format = Format::kLevels;
    for (const Fields& margin : A.objects("margins")) {
      input.shape.push_back(margin.count("levels"));
      input.codes.push_back(margin.array("codes"));
    }
    return input;
  }
  if (format == "clouds") {
    readIndices(Format::kClouds, "supply", "demand");
    input.sources = A.count("sources");
    input.sinks = A.count("sinks");
    input.dims = A.count("dims");
    input.isSquared = A.text("metric") == "sqeuclidean";
    if (A.has("sinkScales")) input.data = A.array("sinkScales");
    return input;
  }
  if (format == "grid" || format == "barycenter") return readSupport(A, format == "grid", input);
  if (format == "operator") {
    input.format = Format::kOperator;
    if (input.cols == 0) rejectArgument("A.cols", "at least 1");
    input.products = {A.output("overColumns", input.cols),
                      A.output("overRows", input.rows),
                      A.output("result", input.rows),
                      A.has("multiplyMagnitude"),
                      A.has("precondition"),
                      {}};
    return input;
  }
  input.data = A.array("data");
  if (format == "dense") {
    input.format = A.text("order") == "col" ? Format::kDenseByColumns : Format::kDenseByRows;
  } else if (format == "coo") {
    readIndices(Format::kCoo, "row", "col");
  } else if (format == "csr" || format == "csc") {
    readIndices(format == "csr" ? Format::kCsr : Format::kCsc, "indptr", "indices");
  } else {
    rejectArgument("A.format", "a known format");
  }
  return input;
}

Method readMethod(const Fields& options) {
  const std::string name = options.text("method");
  for (const Method method : {Method::kAuto, Method::kRalg, Method::kLbfgs, Method::kNewton}) {
    if (name == nameOf(method)) return method;
  }
  rejectArgument("method", "a known method");
}

SensitivityRequest readSensitivity(const Fields& given, const MatrixInput& A) {
  SensitivityRequest request{{}, given.flag("omitsCurvature"), {}};
  if (given.has("variances")) request.variances = readVariances(given.object("variances"), A);
  for (const Fields& own : given.objects("functionals"))
    request.functionals.push_back({own.output("c", A.cols), own.output("b", A.rows)});
  return request;
}

}  // namespace

Failure currentFailure() {
  try {
    throw;
  } catch (const Failure& failure) {
    return failure;
  } catch (const Interruption&) {
    return {"ABORTED", "the solve was aborted"};
  } catch (const std::bad_alloc&) {
    return {"ERR_ELP_TOO_LARGE", "the solve ran out of memory"};
  } catch (const std::exception& error) {
    return {"ERR_ELP_INTERNAL", error.what()};
  }
}

Fields::Fields(Napi::Value object, BufferHolds& holds) : holds_(holds) {
  if (!object.IsObject()) rejectArgument("argument", "an object");
  object_ = object.As<Napi::Object>();
}

bool Fields::has(const char* name) const { return !object_.Get(name).IsUndefined(); }

Fields Fields::object(const char* name) const { return {object_.Get(name), holds_}; }

std::vector<Fields> Fields::objects(const char* name) const {
  return toList(name, object_.Get(name), [&](const char*, Napi::Value item) { return Fields(item, holds_); });
}

double Fields::number(const char* name) const {
  const Napi::Value value = object_.Get(name);
  if (!value.IsNumber()) rejectArgument(name, "a number");
  return value.As<Napi::Number>().DoubleValue();
}

bool Fields::flag(const char* name) const { return object_.Get(name).ToBoolean(); }

std::string Fields::text(const char* name) const {
  const Napi::Value value = object_.Get(name);
  if (!value.IsString()) rejectArgument(name, "a string");
  return value.As<Napi::String>();
}

size_t Fields::count(const char* name) const { return toCount(name, object_.Get(name)); }

std::vector<size_t> Fields::counts(const char* name) const { return toCounts(name, object_.Get(name)); }

std::vector<std::vector<size_t>> Fields::countLists(const char* name) const {
  return toList(name, object_.Get(name), toCounts);
}

NumberView Fields::array(const char* name) const {
  const Napi::Value value = object_.Get(name);
  auto type = static_cast<napi_typedarray_type>(15);
  NumberView view;
  void* data = nullptr;
  napi_value buffer = nullptr;
  // Bun moves a small array's entries when its buffer is first asked for, so ask for the buffer before the address.
  if (!value.IsTypedArray() ||
      napi_get_typedarray_info(value.Env(), value, nullptr, nullptr, nullptr, &buffer, nullptr) != napi_ok ||
      napi_get_typedarray_info(value.Env(), value, &type, &view.size, &data, &buffer, nullptr) != napi_ok) {
    rejectArgument(name, "a typed array");
  }
  view.type = elementType(name, type);
  view.data = data;
  holds_.emplace_back(Napi::Value(value.Env(), buffer));
  return view;
}

NumberView Fields::vector(const char* name, size_t size) const {
  if (object_.Get(name).IsNumber()) return {NumberView::Type::kConstant, nullptr, size, number(name)};
  const NumberView view = array(name);
  if (view.size != size) rejectInput(name, std::to_string(size) + " entries", static_cast<double>(view.size));
  return view;
}

double* Fields::output(const char* name, size_t size) const {
  const NumberView view = vector(name, size);
  if (view.type != NumberView::Type::kF64) rejectArgument(name, "a Float64Array");
  return const_cast<double*>(view.doubles());
}

std::pair<int32_t*, size_t> Fields::int32s(const char* name) const {
  const NumberView view = array(name);
  if (view.type != NumberView::Type::kI32) rejectArgument(name, "an Int32Array");
  return {static_cast<int32_t*>(const_cast<void*>(view.data)), view.size};
}

ProblemInput readProblem(const Fields& problem) {
  ProblemInput input;
  input.A = readMatrix(problem.object("A"));
  const size_t m = input.A.rows, n = input.A.cols;
  input.bLower = problem.vector("bLower", m);
  input.bUpper = problem.vector("bUpper", m);
  input.wantsXAlone = problem.flag("wantsXAlone");
  input.fromB = problem.flag("fromB");
  input.penalty = problem.vector("penalty", m);
  if (problem.has("neutralMultipliers")) input.neutralMultipliers = problem.vector("neutralMultipliers", m);
  input.variables = {problem.vector("c", n), problem.has("cScale") ? problem.number("cScale") : 1,
                     problem.vector("prior", n), problem.vector("xLower", n), problem.vector("xUpper", n)};
  // Sweeps do most of the work on a table, and they read only x.
  input.variables.isSeldomRead = input.A.format == MatrixInput::Format::kTable && input.A.data.size == 0;
  return input;
}

RalgSettings readRalg(const Fields& settings) {
  return {settings.number("alpha"), settings.number("h0"),   settings.number("q1"),  settings.number("q2"),
          settings.number("nh"),    settings.number("epsx"), settings.number("epsg")};
}

Ranks& ranksOf(Napi::Value handle) {
  if (!handle.IsExternal()) throw Failure{"ERR_ELP_INVALID_INPUT", "ranks: expected a handle"};
  return *handle.As<Napi::External<Ranks>>().Data();
}

Request::Request(const Napi::CallbackInfo& info) : problem(readProblem(Fields(info[0], holds))) {
  const size_t m = problem.A.rows;
  const Fields given(info[1], holds), resources(info[2], holds);
  options.method = readMethod(given);
  problem.A.usesBlas = given.text("kernels") == "blas";
  options.tolerance = given.number("tolerance");
  options.maxIterations = given.number("maxIterations");
  options.presolve = given.flag("presolve");
  if (given.has("u0")) options.u0 = given.vector("u0", m);
  if (options.method == Method::kRalg) options.ralg = readRalg(given.object("ralg"));
  options.memoryBytes = resources.number("memoryBytes");
  outputs = {resources.output("x", problem.A.cols), resources.output("u", m), resources.output("certificate", m)};
  if (resources.has("tally")) outputs.tally = resources.output("tally", m + 1);
  if (resources.has("moves")) outputs.moves = resources.output("moves", m + 5);
  if (resources.has("sensitivity")) sensitivity = readSensitivity(resources.object("sensitivity"), problem.A);
  options.reportsProgress = given.has("onProgress");
  options.verbose = given.flag("verbose");

  if (resources.has("kept")) options.kept = keptOf(info[2].As<Napi::Object>().Get("kept"));
  problem.A.isCopied = options.kept != nullptr;
  onlyLoads = options.kept && resources.flag("onlyLoads");
  if (resources.has("model")) {
    const Fields model = resources.object("model");
    const std::vector<size_t> cores = model.counts("cores");
    team.ledger = &ledger.emplace(cores, model.output("saved", cores.size()));
  }
  if (resources.has("ranks")) team.ranks = &ranksOf(info[2].As<Napi::Object>().Get("ranks"));
  const size_t cores = resources.count("cores");
  Cores::instance().setCount(cores);
  const double threads = given.number("threads");
  team.threads = threads >= 1 && threads < static_cast<double>(cores) ? static_cast<size_t>(threads) : cores;
  // A pass over an operator must take its blocks in order.
  if (problem.A.format == MatrixInput::Format::kOperator) team.threads = 1;
  const auto after = [&](double seconds) {
    if (!(seconds < 1e9)) return Team::never();
    const std::chrono::duration<double> limit(std::max(seconds, 0.0));
    return options.startedAt + std::chrono::duration_cast<Clock::duration>(limit);
  };
  team.deadline = after(given.number("timeLimitSeconds"));
  if (resources.has("cutoffSeconds")) team.cutoff = after(resources.number("cutoffSeconds"));
}

Summary Request::run(const AbortFlag& abort, const ReportSink& sink) {
  if (!sensitivity && !onlyLoads) return solve(problem, options, outputs, team, abort, sink);
  Team own(team, abort);
  if (sensitivity) differentiate(problem, options, *sensitivity, outputs.x, own);
  if (onlyLoads) pose(problem, options, outputs, own);
  return {};
}

}  // namespace elp
