#include "matrix/plans/listed_plan.h"

#include <utility>

#include "matrix/sparse_matrix.h"

namespace elp {
namespace {

// On shorter lines, the work for each line outweighs that for its cells. With fewer sinks, each sum waits for the last.
constexpr size_t kShortestListedLine = 8, kFewestListedSinks = 64;
// Listing the large cells costs several passes, which only a far shorter list repays.
constexpr double kFullestListOfListed = 1.0 / 3;

}  // namespace

std::unique_ptr<ListedPlan> ListedPlan::of(const Matrix& A, Team& team) {
  const std::vector<size_t> margins = A.partitions();
  const bool isTwoWay = margins.size() == 3 || (margins.size() == 4 && margins[3] == margins[2] + 1);
  if (!A.asSparse() || !isTwoWay || A.cols() > UINT32_MAX) return nullptr;
  const TableShape shape{margins[1], margins[2] - margins[1]};
  if (shape.width < kFewestListedSinks || A.cols() < kShortestListedLine * std::max(shape.height, shape.width))
    return nullptr;
  return std::unique_ptr<ListedPlan>(new ListedPlan(*A.asSparse(), shape, team));
}

// A counting sort by source.
ListedPlan::ListedPlan(const SparseMatrix& A, TableShape shape, Team& team)
    : SparsePlan(shape, team), starts_(shape.height + 1), sinks_(A.cols()) {
  const size_t count = A.cols(), length = A.entries() / count;
  const uint32_t* rows = A.columns().rows.data();
  const auto firstSink = static_cast<uint32_t>(shape.height);
  const size_t chunks = chunkCount(count, shape.height, count);
  std::vector<uint32_t> next(chunks * shape.height);
  std::atomic<bool> isInOrder{true};
  team.forEach(chunks, [&](size_t chunk) {
    const Block part = partOf(count, chunk, chunks);
    uint32_t* own = &next[chunk * shape.height];
    bool ascends = true;
    for (size_t i = part.begin; i < part.begin + part.size; i++) {
      own[rows[i * length]]++;
      ascends &= i == 0 || rows[(i - 1) * length] <= rows[i * length];
    }
    if (!ascends) isInOrder = false;
  });
  uint32_t placed = 0;
  for (size_t line = 0; line < shape.height; starts_[++line] = placed) {
    for (size_t chunk = 0; chunk < chunks; chunk++) placed += std::exchange(next[chunk * shape.height + line], placed);
  }
  if (!isInOrder) {
    variables_ = Buffer<uint32_t>(count);
    copy_ = Buffer<double>(count);
  }
  team.forEach(chunks, [&](size_t chunk) {
    const Block part = partOf(count, chunk, chunks);
    uint32_t *own = &next[chunk * shape.height], *variables = variables_.data();
    for (size_t i = part.begin; i < part.begin + part.size; i++) {
      const size_t place = variables ? own[rows[i * length]]++ : i;
      sinks_[place] = rows[i * length + 1] - firstSink;
      if (variables) variables[place] = static_cast<uint32_t>(i);
    }
  });
}

void ListedPlan::read(const double* x) {
  cells_ = copy_.data() ? copy_.data() : x;
  forBlocksInParallel(team, copy_.size(), [&](Block block) {
    for (size_t k = block.begin; k < block.begin + block.size; k++) copy_[k] = x[variables_[k]];
  });
}

void ListedPlan::visitBand(size_t band, const LineVisitor& visitor) {
  const Block lines = linesOf(band);
  for (size_t line = lines.begin; line < lines.begin + lines.size; line++)
    visitor({line, starts_[line + 1] - starts_[line], sinks_.data() + starts_[line], cells_ + starts_[line]});
}

double ListedPlan::longestList() const { return kFullestListOfListed * static_cast<double>(cellCount()); }

}  // namespace elp
