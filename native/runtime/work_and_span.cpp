#include "runtime/work_and_span.h"

#include <algorithm>
#include <chrono>

namespace elp {
namespace {

// Handing a loop to a waiting worker, and seeing that it is done, moves a few cache lines between cores.
constexpr double kSecondsPerWorker = 3e-7;

double spanOn(size_t cores, const std::vector<double>& tasks) {
  std::vector<double> busyUntil(std::min(cores, tasks.size()));
  for (const double seconds : tasks) *std::min_element(busyUntil.begin(), busyUntil.end()) += seconds;
  return *std::max_element(busyUntil.begin(), busyUntil.end()) +
         kSecondsPerWorker * static_cast<double>(busyUntil.size() - 1);
}

}  // namespace

void WorkAndSpan::run(size_t count, const std::function<void(size_t)>& task) {
  using Clock = std::chrono::steady_clock;
  const auto secondsSince = [](Clock::time_point start) {
    return std::chrono::duration<double>(Clock::now() - start).count();
  };
  if (count == 0) return;
  const Clock::time_point loopStart = Clock::now();
  std::vector<double> tasks(count), spans;
  for (size_t index = 0; index < count; index++) {
    const Clock::time_point start = Clock::now();
    task(index);
    tasks[index] = secondsSince(start);
  }
  for (const size_t cores : cores_) spans.push_back(spanOn(cores, tasks));
  // This includes the time of the bookkeeping, which a real run would not spend.
  const double spent = secondsSince(loopStart);
  for (size_t k = 0; k < spans.size(); k++) saved_[k] += spent - spans[k];
}

}  // namespace elp
