#include "matrix/sparse_matrix.h"

#include <utility>

#include "kernels/lanes.h"

namespace elp {
namespace {

// Stable, so that repeated entries add up in the order they were given. `values` may be null.
void sortByRow(uint32_t* rows, double* values, size_t count) {
  constexpr size_t kShort = 128;
  if (std::is_sorted(rows, rows + count)) return;
  if (count == 2) {
    std::swap(rows[0], rows[1]);
    if (values) std::swap(values[0], values[1]);
    return;
  }
  if (count > kShort) {
    std::vector<std::pair<uint32_t, double>> entries(count);
    for (size_t k = 0; k < count; k++) entries[k] = {rows[k], values ? values[k] : 1};
    std::stable_sort(entries.begin(), entries.end(), [](const auto& a, const auto& b) { return a.first < b.first; });
    for (size_t k = 0; k < count; k++) rows[k] = entries[k].first;
    for (size_t k = 0; values && k < count; k++) values[k] = entries[k].second;
    return;
  }
  // Counting the entries that go before each one takes no branch that could be mispredicted.
  vectorized([=] {
    constexpr uint32_t kRun = 8;
    uint32_t givenRows[kShort], places[kShort];
    double givenValues[kShort];
    for (uint32_t first = 0; first < count; first += kRun) {
      Lanes<uint32_t, kRun> own, position, before{};
      for (uint32_t l = 0; l < kRun; l++) {
        const auto k = static_cast<uint32_t>(std::min<size_t>(first + l, count - 1));
        own[l] = givenRows[first + l] = rows[k], position[l] = k;
        if (values) givenValues[first + l] = values[k];
      }
      // A true comparison is −1.
      for (uint32_t k = 0; k < count; k++) before -= (rows[k] < own) | ((rows[k] == own) & (k < position));
      std::memcpy(places + first, &before, sizeof before);
    }
    for (size_t k = 0; k < count; k++) rows[places[k]] = givenRows[k];
    for (size_t k = 0; values && k < count; k++) values[places[k]] = givenValues[k];
  });
}

// Simulates a small cache on a few stretches of the row indices. They are scattered if they miss more often than
// consecutive rows would, which is once for each cache line.
bool areScattered(const uint32_t* rows, size_t count) {
  constexpr size_t kStretches = 8, kLength = 2048, kLines = 512, kRowsPerLine = 8;
  if (count < kStretches * kLength) return false;
  uint32_t cached[kLines] = {};
  size_t misses = 0;
  for (size_t stretch = 0; stretch < kStretches; stretch++) {
    for (size_t k = 0, first = partOf(count, stretch, kStretches).begin; k < kLength; k++) {
      const uint32_t line = rows[first + k] / kRowsPerLine;
      misses += std::exchange(cached[line % kLines], line) != line;
    }
  }
  return misses * kRowsPerLine > kStretches * kLength;
}

}  // namespace

SparseMatrix::SparseMatrix(size_t rows, size_t cols, CompressedColumns columns, Team& team)
    : ColumnMatrix(rows, cols), columns_(std::move(columns)) {
  if (!sortColumns(team)) addUpEntries(team);
  const double* values = columns_.values.data();
  if (values && std::all_of(values, values + entries(), [](double value) { return value == 1; })) columns_.values = {};
  commonLength_ = cols > 0 ? columns_.starts[1] : 0;
  for (size_t i = 0; i < cols; i++) {
    const size_t length = columns_.starts[i + 1] - columns_.starts[i];
    entryPairs_ += static_cast<double>(length * length);
    if (length != commonLength_) commonLength_ = 0;
  }
  areRowsScattered_ = areScattered(columns_.rows.data(), entries());
  if (commonLength_ > 0 && !columns_.values.data()) findPartitions();
  crossed_ = CrossedMargins::of(partitions_, columns_.rows.data(), cols, team);
}

SparseMatrix::SparseMatrix(std::vector<size_t> firstRows, size_t cols, Buffer<uint32_t> rows, Team& team)
    : ColumnMatrix(firstRows.back(), cols),
      columns_{Buffer<size_t>(cols + 1), std::move(rows), {}},
      commonLength_(firstRows.size() - 1),
      partitions_(cols > 0 ? std::move(firstRows) : std::vector<size_t>()),
      crossed_(CrossedMargins::of(partitions_, columns_.rows.data(), cols, team)) {
  for (size_t i = 0; i <= cols; i++) columns_.starts[i] = i * commonLength_;
  entryPairs_ = static_cast<double>(entries() * commonLength_);
  areRowsScattered_ = areScattered(columns_.rows.data(), entries());
}

// A counting sort of the entries by row.
std::shared_ptr<const Matrix> SparseMatrix::transposed(Team& team, double memoryBytes) const {
  if (static_cast<double>(12 * entries() + 8 * rows()) > memoryBytes) return nullptr;
  CompressedColumns byRow{Buffer<size_t>(rows() + 2), Buffer<uint32_t>(entries()), Buffer<double>(entries())};
  size_t* starts = byRow.starts.data();
  std::fill_n(starts, rows() + 2, 0);
  for (size_t k = 0; k < entries(); k++) starts[columns_.rows[k] + size_t{2}]++;
  for (size_t j = 0; j < rows(); j++) starts[j + 2] += starts[j + 1];
  forBlocks({0, cols()}, kWidestBlock, [&](Block block) {
    team.checkpoint();
    visit(block, [&](size_t j, size_t i, double a) {
      const size_t place = starts[j + 1]++;
      byRow.rows[place] = static_cast<uint32_t>(block.begin + i);
      byRow.values[place] = a;
    });
  });
  return std::make_shared<SparseMatrix>(cols(), rows(), std::move(byRow), team);
}

void SparseMatrix::addTransposed(Block block, const double* u, double* z) const {
  if (crossed_) {
    crossed_->addTransposed(block, u, z);
  } else {
    ColumnMatrix::addTransposed(block, u, z);
  }
}

void SparseMatrix::addProduct(Block block, const double* x, double* y, double* magnitude) const {
  if (crossed_ && !magnitude) {
    crossed_->addProduct(block, x, y);
  } else {
    ColumnMatrix::addProduct(block, x, y, magnitude);
  }
}

void SparseMatrix::addRoundTrip(Block block, const double* v, const double* w, double* t, double* y) const {
  if (crossed_) {
    Matrix::addRoundTrip(block, v, w, t, y);
  } else {
    ColumnMatrix::addRoundTrip(block, v, w, t, y);
  }
}

void SparseMatrix::addGram(Team& team, const ColumnWeights& weights, const double* rowScale, double* gram) const {
  if (!crossed_) return ColumnMatrix::addGram(team, weights, rowScale, gram);
  PassRunner passRunner(*this, team);
  crossed_->addGram(passRunner, weights, gram);
}

void SparseMatrix::survey(Block block, double* above, double* below, double* total) const {
  if (!crossed_) return ColumnMatrix::survey(block, above, below, total);
  BlockScratch ones;
  std::fill_n(ones.values, block.size, 1.0);
  crossed_->addProduct(block, ones, total);
  for (size_t j = 0; j < rows(); j++) above[j] = total[j] > 0 ? 1 : 0;
}

void SparseMatrix::addFourProducts(Block block, const std::array<const double*, 4>& vectors, const double* rowScale,
                                   double* sums) const {
  using Four = Lanes<double, 4>;
  using Bits = Lanes<int64_t, 4>;
  const size_t ahead = 4 * rows() > kCachedRows && mayFetchAhead(block) ? kAhead : 0;
  const auto walk = [=, starts = &columns_.starts[block.begin], rows = columns_.rows.data()](auto values) {
    vectorized([=] {
      for (size_t i = 0; i < block.size; i++) {
        if (ahead > 0) fetchOnce(rows + starts[i], values + starts[i]);
        const Four plain{vectors[0][i], vectors[1][i], vectors[2][i], 0}, ofSquare{0, 0, 0, vectors[3][i]};
        for (size_t k = starts[i], end = starts[i + 1]; k < end; k++) {
          if (ahead > 0) __builtin_prefetch(sums + 4 * size_t{rows[k + ahead]});
          // Each term is kept to its own lanes, as a square that overflows would spoil the others.
          const Bits entry = reinterpret_cast<Bits>(Four(values[k] - Four{}));
          const auto linear = reinterpret_cast<Four>(entry & Bits{-1, -1, INT64_MAX, 0});
          auto root = reinterpret_cast<Four>(entry & Bits{0, 0, 0, -1});
          if (rowScale) root *= rowScale[rows[k]];
          addTo(sums + 4 * size_t{rows[k]}, Four(linear * plain + root * root * ofSquare));
        }
      }
    });
  };
  const double* values = columns_.values.data();
  if (values) {
    walk(values);
  } else {
    walk(Ones{});
  }
}

// Sorts each column by row. Returns false if some column has a zero or a repeated row, and so needs addUpEntries.
bool SparseMatrix::sortColumns(Team& team) {
  std::atomic<bool> isTidy{true};
  const size_t tasks = chunkCount(entries(), 1, cols());
  team.forEach(tasks, [&](size_t task) {
    const Block part = partOf(cols(), task, tasks);
    for (size_t i = part.begin; i < part.begin + part.size; i++) {
      const size_t begin = columns_.starts[i], count = columns_.starts[i + 1] - begin;
      uint32_t* rows = &columns_.rows[begin];
      double* values = columns_.values.data() ? &columns_.values[begin] : nullptr;
      bool isAscending = true, hasZero = false;
      for (size_t k = 1; k < count; k++) isAscending &= rows[k - 1] < rows[k];
      for (size_t k = 0; values && k < count; k++) hasZero |= values[k] == 0;
      if (!isAscending) sortByRow(rows, values, count);
      if (hasZero || (!isAscending && std::adjacent_find(rows, rows + count) != rows + count))
        isTidy.store(false, std::memory_order_relaxed);
    }
  });
  return isTidy;
}

void SparseMatrix::addUpEntries(Team& team) {
  if (!columns_.values.data()) {
    columns_.values = Buffer<double>(entries());
    std::fill_n(columns_.values.data(), entries(), 1.0);
  }
  size_t* starts = columns_.starts.data();
  uint32_t* rows = columns_.rows.data();
  double* values = columns_.values.data();
  size_t kept = 0;
  for (size_t i = 0; i < cols(); i++) {
    if (i % kWidestBlock == 0) team.checkpoint();
    const size_t end = starts[i + 1];
    for (size_t k = std::exchange(starts[i], kept); k < end;) {
      const uint32_t row = rows[k];
      double sum = values[k];
      while (++k < end && rows[k] == row) sum += values[k];
      if (sum == 0) continue;
      rows[kept] = row;
      values[kept++] = sum;
    }
  }
  starts[cols()] = kept;
}

// The columns' k-th entries form a partition if all their rows come before those of the (k + 1)-th entries.
void SparseMatrix::findPartitions() {
  // Each lane takes the entries of one place in the column, over several columns at a time.
  const size_t lanes = commonLength_ * std::min<size_t>(cols(), 64);
  std::vector<uint32_t> lowest(lanes, UINT32_MAX), highest(lanes, 0);
  vectorized([=, all = entries(), rows = columns_.rows.data(), low = lowest.data(), high = highest.data()] {
    for (size_t first = 0; first < all; first += lanes) {
      const size_t size = std::min(lanes, all - first);
#pragma omp simd
      for (size_t k = 0; k < size; k++) {
        low[k] = rows[first + k] < low[k] ? rows[first + k] : low[k];
        high[k] = rows[first + k] > high[k] ? rows[first + k] : high[k];
      }
    }
  });
  std::vector<size_t> firstRows;
  for (size_t k = 0, end = 0; k < commonLength_; k++) {
    for (size_t lane = k; lane < lanes; lane += commonLength_)
      lowest[k] = std::min(lowest[k], lowest[lane]), highest[k] = std::max(highest[k], highest[lane]);
    if (lowest[k] < end) return;
    firstRows.push_back(std::exchange(end, highest[k] + size_t{1}));
  }
  partitions_ = std::move(firstRows);
  partitions_.push_back(rows());
}

// One pass scales by a margin's factors while it sums the next margin.
MarginSweep SparseMatrix::startSweeps(double* x, Team& team) const {
  if (partitions_.empty()) return {};
  const size_t margins = partitions_.size() - 1;
  // If the last margin is a grand total, it is scaled first. Otherwise a cap could bind early and be slow to release.
  const size_t leader = partitions_[margins] - partitions_[margins - 1] == 1 ? margins - 1 : 0;
  return
      [=, &team, sums = std::make_shared<PartialSums>(), factors = Vector(rows(), 1)](const MarginStep& step) mutable {
        for (size_t turn = 0; turn < margins; turn++) {
          const size_t margin = (leader + turn) % margins, before = (margin + margins - 1) % margins;
          const Block own{partitions_[margin], partitions_[margin + 1] - partitions_[margin]};
          const size_t chunks = chunkCount(2 * cols(), own.size, cols());
          const double* totals = sums->run(team, chunks, own.size, [&](size_t chunk, double* partial) {
            const Block part = partOf(cols(), chunk, chunks);
            const uint32_t* rows = &columns_.rows[part.begin * margins];
            const double* factorOf = factors.data();
            for (size_t i = part.begin; i < part.begin + part.size; i++, rows += margins)
              partial[rows[margin] - own.begin] += x[i] *= factorOf[rows[before]];
          });
          stepInParallel(step, own, totals, &factors[own.begin], team);
        }
      };
}

}  // namespace elp
