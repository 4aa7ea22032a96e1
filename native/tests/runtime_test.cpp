#include <omp.h>

#include <set>
#include <thread>

#include "runtime/scratch_pool.h"
#include "runtime/thread.h"
#include "tests/support.h"

namespace elp::test {

TEST_CASE("OpenMP has one thread wherever a solve runs, and the caller's setting comes back") {
  omp_set_num_threads(5);
  int inTeam = 0, inThread = 0;
  WithTeam().team.forEach(1, [&](size_t) { inTeam = omp_get_max_threads(); });
  Thread([&] { inThread = omp_get_max_threads(); }).join();
  CHECK(inTeam == 1);
  CHECK(inThread == 1);
  CHECK(omp_get_max_threads() == 5);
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
