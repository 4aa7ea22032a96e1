#include "linear/plans/plan_factor.h"

namespace elp {
namespace {

// The last entry is the grand total's node, whether or not there is such a row.
std::vector<uint32_t> nodesOfRows(size_t sources, size_t lines, const Vector& shift) {
  const auto ground = static_cast<uint32_t>(lines + 1);
  const uint32_t total = shift.size() > lines && shift[lines] < kInfinity ? ground - 1 : ground;
  std::vector<uint32_t> nodeOf(lines + 1, total);
  for (uint32_t j = 0; j < lines; j++) nodeOf[j] = shift[j] < kInfinity ? j : j < sources ? total : ground;
  return nodeOf;
}

}  // namespace

PlanFactor::PlanFactor(TableShape shape, const std::vector<SampledCell>& cells, const Vector& shift, Team& team)
    : sources_(shape.height),
      lines_(shape.height + shape.width),
      nodes_(lines_ + 2),
      nodeOf_(nodesOfRows(sources_, lines_, shift)),
      factor_(factorOf(cells, shift, team)) {}

LaplacianFactor PlanFactor::factorOf(const std::vector<SampledCell>& cells, const Vector& shift, Team& team) const {
  std::vector<LaplacianFactor::Edge> edges;
  edges.reserve(cells.size() + shift.size());
  const auto join = [&](uint32_t from, uint32_t to, double weight) {
    if (from != to && weight > 0) edges.push_back({from, to, weight});
  };
  for (const auto& [source, sink, value] : cells) join(nodeOf_[source], nodeOf_[sources_ + sink], value);
  const auto ground = static_cast<uint32_t>(nodes_ - 1);
  for (size_t j = 0; j < shift.size(); j++) join(nodeOf_[j], j < sources_ ? nodeOf_[lines_] : ground, shift[j]);
  return {nodes_, edges, team};
}

void PlanFactor::apply(const Vector& r, Vector& out) {
  values_.assign(nodes_, 0);
  double ofTotal = r.size() > lines_ ? r[lines_] : 0;
  for (size_t j = 0; j < sources_; j++) {
    values_[j] = nodeOf_[j] == j ? r[j] : 0;
    ofTotal -= values_[j];
  }
  for (size_t j = sources_; j < lines_; j++) values_[j] = nodeOf_[j] == j ? -r[j] : 0;
  values_[nodeOf_[lines_]] = ofTotal;
  factor_.solve(values_);
  out.resize(r.size());
  const double total = values_[nodeOf_[lines_]];
  for (size_t j = 0; j < sources_; j++) out[j] = values_[nodeOf_[j]] - total;
  for (size_t j = sources_; j < lines_; j++) out[j] = -values_[nodeOf_[j]];
  if (r.size() > lines_) out[lines_] = total;
}

}  // namespace elp
