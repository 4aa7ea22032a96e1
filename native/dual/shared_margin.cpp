#include "dual/shared_margin.h"

#include "kernels/elementary.h"

namespace elp {

SharedMargin::SharedMargin(const Model& model, std::vector<Part> parts, double costSpan, double costOfProduct)
    : model_(model),
      parts_(std::move(parts)),
      costSpan_(costSpan),
      costOfProduct_(costOfProduct),
      sinks_(model.rows() / parts_.size()) {
  for (const Part& part : parts_)
    portable::logOfEach(part.masses.data(), part.masses.size(), logMasses_.emplace_back(part.masses.size()).data());
}

Vector SharedMargin::weightedMean(const Vector& values) const {
  Vector mean(sinks_);
  for (size_t k = 0; k < parts_.size(); k++) addScaled(parts_[k].weight, &values[k * sinks_], mean.data(), sinks_);
  return mean;
}

void SharedMargin::evaluate(Point& point, const Pass& pass) {
  const double rate = model_.sharpness * model_.rate;
  // step_ holds first the multipliers, then the logarithms of the sinks' masses, and at last the step.
  step_ = point.u;
  for (size_t j = 0; model_.absorbed.depth() > 0 && j < step_.size(); j++) step_[j] += model_.absorbed.of(j);
  const Vector common = weightedMean(step_);
  point.conjugate = 0;
  for (size_t k = 0; k < parts_.size(); k++) {
    double* own = &step_[k * sinks_];
    addScaled(-1, common.data(), own, sinks_);
    work_.assign(own, own + sinks_);
    parts_[k].toSources->apply(rate, work_);
    point.conjugate += parts_[k].weight * dot(parts_[k].masses, work_);
    scale(-1, work_);
    addScaled(1, logMasses_[k], work_);
    parts_[k].toSinks->apply(rate, work_);
    addScaled(1, work_.data(), own, sinks_);
  }
  for (Vector* vector : {&brought_, &point.activity, &point.magnitude}) vector->resize(step_.size());
  portable::expOfEach(step_.data(), step_.size(), brought_.data());
  mean_ = weightedMean(brought_);
  // Scaling every plan to the geometric mean is the Bregman projection (Benamou and others, 2015).
  const Vector meanLog = weightedMean(step_);
  for (size_t k = 0; k < parts_.size(); k++) {
    vectorized([size = sinks_, weight = parts_[k].weight, brought = &brought_[k * sinks_], mean = mean_.data(),
                logs = meanLog.data(), step = &step_[k * sinks_], activity = &point.activity[k * sinks_],
                magnitude = &point.magnitude[k * sinks_]] {
#pragma omp simd
      for (size_t j = 0; j < size; j++) {
        step[j] = logs[j] - step[j];
        activity[j] = weight * (brought[j] - mean[j]);
        magnitude[j] = weight * larger(brought[j], mean[j]);
      }
    });
  }
  point.mass = 1;
  point.gain = point.conjugate - dot(point.u, point.activity);
  point.overflowed = false;
  point.moments = pass.withMoments ? Moments{0, Vector(step_.size()), point.magnitude} : Moments{};
}

Curvature SharedMargin::curvature() {
  const auto multiply = [this](const Vector& v, Vector& out) {
    const Vector common = weightedMean(v);
    out = v;
    for (size_t k = 0; k < parts_.size(); k++) {
      double* own = &out[k * sinks_];
      addScaled(-1, common.data(), own, sinks_);
      work_.assign(own, own + sinks_);
      parts_[k].toSources->average(work_);
      parts_[k].toSinks->average(work_);
      addScaled(-1, work_.data(), own, sinks_);
    }
    multiplyEntries(brought_.data(), out.data(), out.size());
    const Vector mean = weightedMean(out);
    for (size_t k = 0; k < parts_.size(); k++) {
      for (size_t j = 0; j < sinks_; j++) out[k * sinks_ + j] = parts_[k].weight * (out[k * sinks_ + j] - mean[j]);
    }
  };
  return {{}, nullptr, multiply};
}

}  // namespace elp
