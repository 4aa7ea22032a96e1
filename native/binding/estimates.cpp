// The arguments of the loops behind survey estimates; lib/native/estimates.ts describes them.
#include "binding/estimates.h"

#include "binding/entry_points.h"
#include "estimates/distribution_gap.h"
#include "estimates/value_sums.h"

namespace elp {
namespace {

std::vector<Partition> readPartitions(const Fields& given, size_t records) {
  std::vector<Partition> partitions;
  for (const Fields& own : given.objects("partitions")) {
    if (own.has("codes")) own.vector("codes", records);
    partitions.push_back({own.has("codes") ? own.int32s("codes").first : nullptr, own.count("domains")});
  }
  return partitions;
}

size_t domainsIn(const std::vector<Partition>& partitions) {
  size_t domains = 0;
  for (const Partition& partition : partitions) domains += partition.domains;
  return domains;
}

std::vector<Values> readColumns(const Fields& given, const char* name, size_t records) {
  std::vector<Values> columns;
  for (const Fields& own : given.objects(name))
    columns.push_back({own.output("values", records), own.number("origin")});
  return columns;
}

// Copies an array of indices, and checks that each is from 0 to `most`.
std::vector<int32_t> readPlaces(const Fields& given, const char* name, size_t most) {
  if (!given.has(name)) return {};
  const auto [first, size] = given.int32s(name);
  std::vector<int32_t> places(first, first + size);
  for (const int32_t place : places) {
    if (static_cast<size_t>(place) > most) rejectInput(name, "a place up to " + std::to_string(most), place);
  }
  return places;
}

WeightedSample readSample(const Fields& given) {
  const size_t size = given.array("values").size;
  return {given.output("values", size), given.output("weights", size), size};
}

}  // namespace

VarianceRequest readVariances(const Fields& given, const MatrixInput& A) {
  const size_t records = A.cols;
  VarianceRequest request{};
  request.factors = given.output("factors", records);
  request.weights = given.output("weights", records);
  request.least = given.number("least");
  if (given.has("shares"))
    request.shares = given.output("shares", records), request.byShare = given.output("byShare", A.rows);
  if (given.has("order")) given.vector("order", records);
  request.order = readPlaces(given, "order", records - 1);
  request.unitStarts = readPlaces(given, "unitStarts", records);
  request.stratumStarts =
      readPlaces(given, "stratumStarts", request.unitStarts.empty() ? records : request.unitStarts.size() - 1);
  request.stratumFactors = given.output("stratumFactors", request.stratumStarts.size() - 1);
  request.partitions = readPartitions(given, records);
  request.values = readColumns(given, "values", records);
  if (given.has("denominators")) request.denominators = readColumns(given, "denominators", records);
  if (!request.denominators.empty() && request.denominators.size() != request.values.size())
    rejectInput("denominators", "as many as values", static_cast<double>(request.denominators.size()));
  const size_t estimates = domainsIn(request.partitions) * request.values.size();
  request.slopes = given.output("slopes", 2 * estimates);
  request.results = given.output("results", 2 * estimates);
  return request;
}

Napi::Value sumByDomain(const Napi::CallbackInfo& info) {
  BufferHolds holds;
  const Fields given(info[0], holds);
  const size_t records = given.array("weights").size;
  const std::vector<Partition> partitions = readPartitions(given, records);
  const std::vector<Values> columns = readColumns(given, "columns", records);
  addDomainSums(partitions, columns, given.output("weights", records), records, given.number("least"),
                given.output("sums", domainsIn(partitions) * columns.size() * kSumsPerColumn));
  return info.Env().Undefined();
}

Napi::Value sumValues(const Napi::CallbackInfo& info) {
  BufferHolds holds;
  const Fields given(info[0], holds);
  const auto [values, weights, size] = readSample(given);
  addValueSums(values, weights, size, given.number("origin"), given.number("weightScale"),
               given.output("sums", kValueSums));
  return info.Env().Undefined();
}

Napi::Value distributionGap(const Napi::CallbackInfo& info) {
  BufferHolds holds;
  return Napi::Number::New(info.Env(), largestGap(readSample({info[0], holds}), readSample({info[1], holds})));
}

}  // namespace elp
