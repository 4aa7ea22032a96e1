#include "matrix/plans/plan.h"

namespace elp {

void Plan::multiplyByGram(const Vector& sums, const Vector& v, Vector& out) {
  const size_t sources = shape.height, lines = sources + shape.width;
  const double common = v.size() > lines ? v[lines] : 0;
  out.resize(v.size());
  const double* ofSinks = passOverLines(&v[sources], [&](size_t line, double product) {
    out[line] = sums[line] * (v[line] + common) + product;
    return v[line] + common;
  });
  for (size_t j = sources; j < lines; j++) out[j] = sums[j] * v[j] + ofSinks[j - sources];
  if (v.size() > lines) out[lines] = sum(out.data(), sources);
}

MarginSweep Plan::startSweeps(const Vector& sums) {
  const size_t sources = shape.height, sinks = shape.width;
  return [=, hasTotal = sums.size() > sources + sinks, ofSources = Vector(sources, 1), ofSinks = Vector(sinks, 1),
          sinkSums = Vector(&sums[sources], &sums[sources] + sinks)](const MarginStep& step) mutable {
    double common = 1;
    if (hasTotal) {
      const double total = sum(sinkSums.data(), sinks);
      step({sources + sinks, 1}, &total, &common);
    }
    const double* reached = passOverLines(ofSinks.data(), [&](size_t line, double product) {
      double lineSum = (ofSources[line] *= common) * product, factor;
      step({line, 1}, &lineSum, &factor);
      return ofSources[line] *= factor;
    });
    Vector factors(sinks);
    for (size_t j = 0; j < sinks; j++) sinkSums[j] = ofSinks[j] * reached[j];
    step({sources, sinks}, sinkSums.data(), factors.data());
    multiplyEntries(factors.data(), ofSinks.data(), sinks);
    multiplyEntries(factors.data(), sinkSums.data(), sinks);
  };
}

}  // namespace elp
