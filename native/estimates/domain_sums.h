// Weighted sums of the records' values within domains: the levels of a column, or all the records.
#pragma once

#include <cstdint>
#include <vector>

#include "kernels/simd.h"

namespace elp {

// Each record is in one domain of a partition, or in none.
struct Partition {
  // Each record's domain; null if all the records are in one domain.
  const int32_t* codes;
  size_t domains;

  // The record's domain, or a number of at least `domains` if it is in none.
  size_t domainOf(size_t record) const { return codes ? static_cast<uint32_t>(codes[record]) : 0; }
};

// A column, with NaN where a record has no value. Values are measured from `origin`, so that a large offset costs no
// digits.
struct Values {
  const double* values;
  double origin;
};

// Columns are taken this many at a time, one to a lane of a vector.
constexpr size_t kColumnLanes = 8;

// Up to kColumnLanes columns from `first` on, read record by record.
class ColumnLanes {
 public:
  ColumnLanes(const std::vector<Values>& columns, size_t first);

  size_t size() const { return size_; }
  // The lanes beyond `size` repeat the first.
  ELP_INLINE void read(size_t record, double* out) const {
    for (size_t lane = 0; lane < kColumnLanes; lane++) out[lane] = values_[lane][record] - origins_[lane];
  }

 private:
  const double* values_[kColumnLanes];
  double origins_[kColumnLanes];
  size_t size_;
};

// For each domain and column, over the records that have a value: Σ weight·(value − origin), Σ weight, and the number
// whose weight is above `least`.
constexpr size_t kSumsPerColumn = 3;

// Adds to `sums`, which has kSumsPerColumn entries for each column, within each domain, within each partition.
void addDomainSums(const std::vector<Partition>& partitions, const std::vector<Values>& columns, const double* weights,
                   size_t records, double least, double* sums);

}  // namespace elp
