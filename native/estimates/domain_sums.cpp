#include "estimates/domain_sums.h"

#include <algorithm>

namespace elp {

ColumnLanes::ColumnLanes(const std::vector<Values>& columns, size_t first)
    : size_(std::min(kColumnLanes, columns.size() - first)) {
  for (size_t lane = 0; lane < kColumnLanes; lane++) {
    const Values& column = columns[first + (lane < size_ ? lane : 0)];
    values_[lane] = column.values, origins_[lane] = column.origin;
  }
}

void addDomainSums(const std::vector<Partition>& partitions, const std::vector<Values>& columns, const double* weights,
                   size_t records, double least, double* sums) {
  struct alignas(64) LaneSums {
    double of[kSumsPerColumn][kColumnLanes];
  };
  size_t domains = 0;
  for (const Partition& partition : partitions) domains += partition.domains;
  for (size_t first = 0; first < columns.size(); first += kColumnLanes) {
    const ColumnLanes lanes(columns, first);
    std::vector<LaneSums> found(domains);
    vectorized([&, lanes]() ELP_INLINE_LAMBDA {
      for (size_t i = 0; i < records; i++) {
        LaneSums terms;
        lanes.read(i, terms.of[0]);
        const double weight = weights[i], carries = weight > least ? 1 : 0;
#pragma omp simd
        for (size_t lane = 0; lane < kColumnLanes; lane++) {
          const double value = terms.of[0][lane];
          terms.of[0][lane] = value == value ? weight * value : 0;
          terms.of[1][lane] = value == value ? weight : 0;
          terms.of[2][lane] = value == value ? carries : 0;
        }
        LaneSums* own = found.data();
        for (const Partition& partition : partitions) {
          const size_t domain = partition.domainOf(i);
          for (size_t k = 0; k < kSumsPerColumn && domain < partition.domains; k++) {
#pragma omp simd
            for (size_t lane = 0; lane < kColumnLanes; lane++) own[domain].of[k][lane] += terms.of[k][lane];
          }
          own += partition.domains;
        }
      }
    });
    for (size_t domain = 0; domain < domains; domain++) {
      double* own = sums + (domain * columns.size() + first) * kSumsPerColumn;
      for (size_t lane = 0; lane < lanes.size(); lane++) {
        for (size_t k = 0; k < kSumsPerColumn; k++) own[lane * kSumsPerColumn + k] += found[domain].of[k][lane];
      }
    }
  }
}

}  // namespace elp
