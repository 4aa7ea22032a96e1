#include "infeasibility/deletion_filter.h"

#include <algorithm>
#include <cmath>

#include "infeasibility/ray.h"

namespace elp {
namespace {

using Rows = std::vector<size_t>;

// The rows that y uses, in ascending order of |yⱼ|·maxᵢ|Aⱼᵢ|.
Rows supportByWeight(const Model& model, const Vector& y) {
  Rows rows;
  for (size_t j = 0; j < y.size(); j++) {
    if (y[j] != 0) rows.push_back(j);
  }
  const auto weight = [&](size_t j) { return std::abs(y[j]) * model.structure->largest[j]; };
  std::stable_sort(rows.begin(), rows.end(), [&](size_t a, size_t b) { return weight(a) < weight(b); });
  return rows;
}

// The problem of meeting these rows alone.
Model keepOnly(const Model& model, const Rows& rows) {
  Data part = model;
  std::fill(part.lower.begin(), part.lower.end(), -kInfinity);
  std::fill(part.upper.begin(), part.upper.end(), kInfinity);
  std::fill(part.givenSoftness.begin(), part.givenSoftness.end(), 0.0);
  for (size_t j : rows) {
    part.lower[j] = model.lower[j];
    part.upper[j] = model.upper[j];
  }
  // Feasibility does not depend on the objective, so take the flattest one.
  Model flat(model.structure, std::move(part));
  flat.setSharpness(1e-300);
  return flat;
}

}  // namespace

// Drop a run of rows, and keep the smaller certificate if the rest still conflict. The runs halve down to
// single rows, so if the budget lasts, no row that remains can be spared.
void filterCertificate(const Model& model, Team& team, const Prover& prove, double budget, Vector& certificate) {
  Rows rows = supportByWeight(model, certificate);
  if (rows.size() == 1) return;
  PassRunner passRunner(*model.columns(), team);
  if (Vector single = unreachableRow(model, passRunner); !single.empty()) {
    certificate = std::move(single);
    return;
  }

  for (size_t run = (rows.size() + 1) / 2; run > 0; run = run == 1 ? 0 : (run + 1) / 2) {
    for (size_t at = 0; at < rows.size() && rows.size() > 2;) {
      if (budget <= 0) return;
      Rows rest(rows.begin(), rows.begin() + static_cast<ptrdiff_t>(at));
      rest.insert(rest.end(), rows.begin() + static_cast<ptrdiff_t>(std::min(at + run, rows.size())), rows.end());
      Vector smaller = rest.size() < 2 ? Vector() : prove(keepOnly(model, rest), budget);
      if (smaller.empty()) {
        at += run;
        continue;
      }
      certificate = std::move(smaller);
      const auto isDropped = [&](size_t j) { return certificate[j] == 0; };
      at -= static_cast<size_t>(std::count_if(rows.begin(), rows.begin() + static_cast<ptrdiff_t>(at), isDropped));
      rows.erase(std::remove_if(rows.begin(), rows.end(), isDropped), rows.end());
    }
  }
}

}  // namespace elp
