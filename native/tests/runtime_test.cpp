#include <omp.h>

#include <set>
#include <thread>
#include <utility>

#include "runtime/scratch_pool.h"
#include "runtime/spare_threads.h"
#include "runtime/work_and_span.h"
#include "tests/support.h"

namespace elp::test {

TEST_CASE("OpenMP has one thread wherever a solve runs, and the caller's setting comes back") {
  omp_set_num_threads(5);
  int inTeam = 0, inThread = 0;
  WithTeam().team.forEach(1, [&](size_t) { inTeam = omp_get_max_threads(); });
  runOnSpareThread([&] { inThread = omp_get_max_threads(); }).get();
  CHECK(inTeam == 1);
  CHECK(inThread == 1);
  CHECK(omp_get_max_threads() == 5);
}

TEST_CASE("the model of more cores runs each task once, and gains nothing from cores beyond the tasks") {
  double saved[3] = {};
  std::vector<int> runs(4);
  WorkAndSpan({1, 4, 64}, saved).run(runs.size(), [&](size_t task) {
    runs[task]++;
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  });
  CHECK(runs == std::vector<int>(4, 1));
  // Three tasks of a millisecond or more are hidden behind the longest.
  CHECK(saved[1] - saved[0] > 2.9e-3);
  CHECK(saved[2] == saved[1]);
}

TEST_CASE("a loop runs each task once, and reports the first that throws, however its tasks are shared") {
  Cores::instance().setCount(5);
  AbortFlag abort;
  Team::Settings settings;
  settings.threads = 5;
  Team team(settings, abort);
  Dice dice(1);
  for (int trial = 0; trial < 400; trial++) {
    const auto sharing = trial % 2 == 0 ? Team::Sharing::kInOrder : Team::Sharing::kByRanges;
    const size_t count = dice.below(40), firstBad = dice.below(2 * count + 1);
    std::vector<std::atomic<int>> runs(count);
    const auto task = [&](size_t index) {
      runs[index]++;
      // The early tasks are slow, so that later ones throw first.
      if (index < firstBad) return std::this_thread::sleep_for(std::chrono::microseconds(20));
      throw index;
    };
    size_t thrown = count;
    try {
      team.forEach(count, task, sharing);
    } catch (const size_t index) {
      thrown = index;
    }
    REQUIRE(thrown == std::min(firstBad, count));
    for (size_t k = 0; k < count; k++) REQUIRE((runs[k] == 1 || (k > thrown && runs[k] == 0)));
  }
  Cores::instance().setCount(1);
}

TEST_CASE("spare threads run any amount of work at once, and are used again") {
  constexpr size_t kBurst = 20, kInTurn = 200;
  std::atomic<size_t> begun{0};
  std::vector<std::future<void>> burst;
  for (size_t k = 0; k < kBurst; k++) {
    burst.push_back(runOnSpareThread([&] {
      for (begun++; begun < kBurst;) std::this_thread::yield();
    }));
  }
  for (auto& done : burst) done.get();
  CHECK_THROWS_AS(runOnSpareThread([] { throw std::bad_alloc(); }).get(), std::bad_alloc);
  size_t fresh = 0;
  for (size_t k = 0; k < kInTurn; k++) {
    runOnSpareThread([&] {
      static thread_local bool isUsed = false;
      fresh += !std::exchange(isUsed, true);
    }).get();
  }
  CHECK(fresh < kInTurn / 2);
}

TEST_CASE("scratch stays within its estimate on any number of threads, even if tasks throw") {
  constexpr size_t kSize = 1'200'000, kThreads = 16;
  ScratchPool<double> pool(kSize, 0);
  for (size_t k = 0; k < kThreads; k++) CHECK_THROWS(pool.lend([](double*) { throw std::bad_alloc(); }));
  std::mutex mutex;
  std::set<double*> arrays;
  const auto work = [&](double* array) {
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
    const std::lock_guard lock(mutex);
    arrays.insert(array);
  };
  std::vector<std::thread> threads;
  for (size_t k = 0; k < kThreads; k++) threads.emplace_back([&] { pool.lend(work); });
  for (std::thread& thread : threads) thread.join();
  CHECK(static_cast<double>(arrays.size() * kSize * sizeof(double)) <= pool.bytes(kThreads));
  CHECK(pool.bytes(kThreads) == pool.bytes(1000));
}

}  // namespace elp::test
