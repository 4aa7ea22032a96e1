// The optional addon that `npm run build:mpi` makes, and the only code that calls MPI. It hands the solver a Wire.
#include <mpi.h>
#include <napi.h>

#include <algorithm>
#include <chrono>
#include <thread>

#include "runtime/wire.h"

namespace elp {
namespace {

// MPI counts in `int`.
constexpr size_t kLongestMessage = 1 << 27;

// MPI_Wait would spin on a core that another rank may need in order to arrive at all.
void waitFor(MPI_Request request) {
  using namespace std::chrono;
  const auto start = steady_clock::now();
  for (int isDone = 0; MPI_Test(&request, &isDone, MPI_STATUS_IGNORE), !isDone;) {
    if (steady_clock::now() - start < 20ms) {
      std::this_thread::yield();
    } else {
      std::this_thread::sleep_for(50us);
    }
  }
}

template <class Start>
void inMessages(size_t size, Start start) {
  for (size_t done = 0; done < size; done += kLongestMessage) {
    MPI_Request request;
    start(done, static_cast<int>(std::min(kLongestMessage, size - done)), &request);
    waitFor(request);
  }
}

void broadcast(void* data, size_t bytes, size_t from) {
  inMessages(bytes, [=](size_t done, int count, MPI_Request* request) {
    MPI_Ibcast(static_cast<char*>(data) + done, count, MPI_BYTE, static_cast<int>(from), MPI_COMM_WORLD, request);
  });
}

// MPI_Allreduce may add in another order on each rank, so one rank's sums are handed to all.
void reduce(double* values, size_t size, bool takesLargest) {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  inMessages(size, [=](size_t done, int count, MPI_Request* request) {
    MPI_Ireduce(rank == 0 ? MPI_IN_PLACE : values + done, rank == 0 ? values + done : nullptr, count, MPI_DOUBLE,
                takesLargest ? MPI_MAX : MPI_SUM, 0, MPI_COMM_WORLD, request);
  });
  broadcast(values, size * sizeof(double), 0);
}

Napi::Value start(const Napi::CallbackInfo& info) {
  // A solve calls MPI from its own thread, but the JavaScript thread makes no call meanwhile, so SERIALIZED is enough.
  int provided = 0, rank = 0, count = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
  if (provided < MPI_THREAD_SERIALIZED) throw Napi::Error::New(info.Env(), "this MPI does not support threads");
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &count);
  static Wire wire{static_cast<size_t>(rank), static_cast<size_t>(count), reduce, broadcast};
  auto world = Napi::Object::New(info.Env());
  world["rank"] = rank;
  world["count"] = count;
  world["wire"] = Napi::External<Wire>::New(info.Env(), &wire);
  return world;
}

// A launcher may kill every rank once one exits, so no rank leaves before all have written their output.
void finish(const Napi::CallbackInfo&) {
  MPI_Request request;
  MPI_Ibarrier(MPI_COMM_WORLD, &request);
  waitFor(request);
  MPI_Finalize();
}

Napi::Object initialise(Napi::Env env, Napi::Object exports) {
  exports["start"] = Napi::Function::New<start>(env);
  exports["finish"] = Napi::Function::New<finish>(env);
  return exports;
}

}  // namespace

NODE_API_MODULE(entropy_lp_mpi, initialise)

}  // namespace elp
