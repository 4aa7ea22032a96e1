// What the unit tests share: seeded numbers, a team, and problems that own their arrays.
#pragma once

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "linear/sparse/sparse_cholesky.h"
#include "problem/model.h"

namespace elp::test {

class Dice {
 public:
  explicit Dice(uint64_t seed) : engine_(seed) {}

  double uniform(double low, double high) {
    return low + (high - low) * static_cast<double>(engine_() >> 11) * 0x1p-53;
  }
  size_t below(size_t count) { return engine_() % count; }
  Vector vector(size_t size, double low, double high) {
    Vector values(size);
    for (double& value : values) value = uniform(low, high);
    return values;
  }

 private:
  std::mt19937_64 engine_;
};

// For a test case to derive from.
struct WithTeam {
  AbortFlag abort;
  Team team{{}, abort};
};

// A random problem that `truth` meets. A holds `perColumn` positive entries in each column, or is dense if that is 0.
struct Problem {
  Problem(size_t m, size_t n, size_t perColumn, uint64_t seed) : b(m) {
    Dice dice(seed);
    truth = dice.vector(n, 0.5, 2);
    c = dice.vector(n, -1, 1);
    for (size_t i = 0; i < n; i++) {
      for (size_t k = 0; k < (perColumn ? perColumn : m); k++) {
        const size_t j = !perColumn ? k : k == 0 ? i % m : dice.below(m);
        row.push_back(static_cast<double>(j));
        col.push_back(static_cast<double>(i));
        b[j] += data.emplace_back(dice.uniform(0.1, 1)) * truth[i];
      }
    }
    input.A.format = perColumn ? MatrixInput::Format::kCoo : MatrixInput::Format::kDenseByColumns;
    input.A.rows = m, input.A.cols = n;
    input.A.first = viewOf(row), input.A.second = viewOf(col), input.A.data = viewOf(data);
    input.bLower = input.bUpper = viewOf(b);
    input.penalty = always(kInfinity);
    input.variables = {viewOf(c), 1, always(1), always(0), always(kInfinity)};
  }
  Problem(const Problem&) = delete;

  Vector row, col, data, b, c, truth;
  ProblemInput input;
};

inline std::unique_ptr<SparseCholesky> sparseFactorOf(const Model& model, Team& team) {
  auto gram = std::make_unique<SparseGram>(*model.columns()->asSparse(), model.structure->rowScale, team, kInfinity);
  Graph graph = graphOf(gram->pattern(), team);
  const Indices order = Ordering(graph, team).rows(graph, team);
  return std::make_unique<SparseCholesky>(std::move(gram), std::move(graph), order, team);
}

inline double largestDifference(const Vector& a, const Vector& b) {
  double largest = 0;
  for (size_t k = 0; k < a.size(); k++)
    largest = std::isnan(a[k] - b[k]) ? kInfinity : std::max(largest, std::abs(a[k] - b[k]));
  return largest;
}

}  // namespace elp::test
