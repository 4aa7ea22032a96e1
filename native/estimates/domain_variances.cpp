#include "estimates/domain_variances.h"

#include <cmath>

namespace elp {
namespace {

// The three terms of a variance cancel. A variance below this fraction of their gross size has fewer than eight sound
// digits.
constexpr double kLeastSoundShare = 1e-7;

struct alignas(64) LaneValues {
  double of[kColumnLanes] = {};

  ELP_INLINE void add(double factor, const LaneValues& other) {
#pragma omp simd
    for (size_t lane = 0; lane < kColumnLanes; lane++) of[lane] += factor * other.of[lane];
  }
};

// One domain's totals over some records: Σ s, and 1 in each lane where some record counts toward the estimate.
struct DomainTotal {
  LaneValues s, carries;

  ELP_INLINE void operator+=(const DomainTotal& other) {
    s.add(1, other.s);
#pragma omp simd
    for (size_t lane = 0; lane < kColumnLanes; lane++)
      carries.of[lane] = larger(carries.of[lane], other.carries.of[lane]);
  }
};

// Sums by index that track which indices are in use, so that clearing costs no more than filling did.
template <class T>
class SparseSums {
 public:
  explicit SparseSums(size_t size) : sums_(size), isUsed_(size), used_(size) {}

  ELP_INLINE void add(size_t index, const T& term) {
    if (isUsed_[index]) {
      sums_[index] += term;
      return;
    }
    used_[count_++] = static_cast<uint32_t>(index);
    isUsed_[index] = true;
    sums_[index] = term;
  }
  template <class Visit>
  ELP_INLINE void forEach(Visit visit) const {
    for (size_t k = 0; k < count_; k++) visit(used_[k], sums_[used_[k]]);
  }
  ELP_INLINE void clear() {
    for (; count_ > 0; count_--) isUsed_[used_[count_ - 1]] = false;
  }

 private:
  std::vector<T> sums_;
  std::vector<uint32_t> isUsed_, used_;
  size_t count_ = 0;
};

// The entries of one record's t, or of A.
class RecordRows {
 public:
  RecordRows(const SparseMatrix& A, const VarianceRequest& request)
      : columns_(A.columns()), request_(request), last_(A.rows()) {}

  template <class Visit>
  ELP_INLINE void ofMatrix(size_t record, Visit visit) const {
    const double* values = columns_.values.data();
    for (size_t k = columns_.starts[record], end = columns_.starts[record + 1]; k < end; k++)
      visit(columns_.rows[k], values ? values[k] : 1.0);
  }
  template <class Visit>
  ELP_INLINE void ofInfluence(size_t record, Visit visit) const {
    ofMatrix(record, [&, factor = request_.factors[record]](size_t row, double entry)
                         ELP_INLINE_LAMBDA { visit(row, factor * entry); });
    if (request_.shares) visit(last_, request_.shares[record]);
  }

 private:
  const CompressedColumns& columns_;
  const VarianceRequest& request_;
  const size_t last_;
};

// Accumulates Q(x, y) = Σ over strata factor·(Σ over its units x·y − Σx·Σy/units), in which a stratum enters like one
// more unit with a negative coefficient. `form.addRecord` adds a record to a unit's totals, and `form.enter` adds a
// unit's or a stratum's totals to Q.
template <class Form>
ELP_INLINE void walk(const VarianceRequest& request, Form& form, Team& team) {
  auto unit = form.noTotals(), stratum = form.noTotals();
  const auto &order = request.order, &unitStarts = request.unitStarts, &stratumStarts = request.stratumStarts;
  const auto recordAt = [&](size_t at)
                            ELP_INLINE_LAMBDA { return order.empty() ? at : static_cast<size_t>(order[at]); };
  for (size_t h = 0; h + 1 < stratumStarts.size() && !team.mustStop(); h++) {
    const double factor = request.stratumFactors[h];
    for (int32_t u = stratumStarts[h]; u < stratumStarts[h + 1]; u++) {
      if (unitStarts.empty()) {
        form.enterRecord(recordAt(u), factor, stratum);
        continue;
      }
      for (int32_t at = unitStarts[u]; at < unitStarts[u + 1]; at++) form.addRecord(recordAt(at), unit);
      form.enter(unit, factor, 1);
      unit.moveInto(stratum);
    }
    form.enter(stratum, -factor / (stratumStarts[h + 1] - stratumStarts[h]), -1);
    stratum.clear();
  }
}

struct RowTotals {
  SparseSums<double> t;

  ELP_INLINE void clear() { t.clear(); }
  ELP_INLINE void moveInto(RowTotals& other) {
    t.forEach([&](size_t row, double sum) ELP_INLINE_LAMBDA { other.t.add(row, sum); });
    clear();
  }
};

ELP_INLINE void addRowTotals(const RecordRows& rows, size_t record, RowTotals& totals) {
  rows.ofInfluence(record, [&](size_t row, double t) ELP_INLINE_LAMBDA { totals.t.add(row, t); });
}

// Q(t, t), and its diagonal summed without cancellation, which bounds the rounding error.
class RowForm {
 public:
  RowForm(const RecordRows& rows, size_t order) : rows_(rows), order_(order), form_(order * order), gross_(order) {}

  RowTotals noTotals() const { return {SparseSums<double>(order_)}; }
  ELP_INLINE void addRecord(size_t record, RowTotals& totals) const { addRowTotals(rows_, record, totals); }
  ELP_INLINE void enterRecord(size_t record, double factor, RowTotals& stratum) {
    addRecord(record, stratum);
    addProducts([&](auto visit) ELP_INLINE_LAMBDA { rows_.ofInfluence(record, visit); }, factor);
  }
  ELP_INLINE void enter(const RowTotals& totals, double factor, double) {
    addProducts([&](auto visit) ELP_INLINE_LAMBDA { totals.t.forEach(visit); }, factor);
  }

  // λ·Q(t, t) λ, and the size of the terms that it adds up.
  std::pair<double, double> at(const Vector& lambda) const {
    double value = 0, size = 0;
    for (size_t j = 0; j < order_; j++) {
      for (size_t k = 0; k < order_; k++) value += lambda[j] * form_[j * order_ + k] * lambda[k];
      size += lambda[j] * gross_[j] * lambda[j];
    }
    return {value, size};
  }

 private:
  template <class Entries>
  ELP_INLINE void addProducts(Entries entries, double factor) {
    entries([&](size_t j, double t) ELP_INLINE_LAMBDA {
      gross_[j] += std::abs(factor) * t * t;
      entries([line = &form_[j * order_], own = factor * t](size_t k, double other)
                  ELP_INLINE_LAMBDA { line[k] += own * other; });
    });
  }

  const RecordRows rows_;
  const size_t order_;
  Vector form_, gross_;
};

// A diag(curvature) v, Q(s, s) and Q(s, t), for the domains of one partition and for up to kColumnLanes quantities.
class DomainForm {
 public:
  struct Totals : RowTotals {
    SparseSums<DomainTotal> domains;

    ELP_INLINE void clear() { RowTotals::clear(), domains.clear(); }
    ELP_INLINE void moveInto(Totals& other) {
      domains.forEach([&](size_t d, const DomainTotal& total) ELP_INLINE_LAMBDA { other.domains.add(d, total); });
      domains.clear();
      RowTotals::moveInto(other);
    }
  };

  // `firstDomain` is the index of the partition's first domain among those of all partitions.
  DomainForm(const RecordRows& rows, size_t order, const double* curvature, const VarianceRequest& request,
             const Partition& partition, size_t firstDomain, size_t firstQuantity)
      : rows_(rows),
        order_(order),
        curvature_(curvature),
        request_(request),
        partition_(partition),
        values_(request.values, firstQuantity),
        first_(firstDomain * request.values.size() + firstQuantity),
        domains_(partition.domains),
        byRow_(partition.domains * order) {
    if (!request.denominators.empty()) denominators_.emplace(request.denominators, firstQuantity);
    forEstimates([&](size_t d, size_t lane, size_t estimate) {
      domains_[d].byValue.of[lane] = request.slopes[2 * estimate];
      domains_[d].byDenominator.of[lane] = request.slopes[2 * estimate + 1];
    });
  }

  Totals noTotals() const { return {{SparseSums<double>(order_)}, SparseSums<DomainTotal>(partition_.domains)}; }

  ELP_INLINE void addRecord(size_t record, Totals& totals) {
    withRecord(record, totals, [](size_t, const DomainTotal&) ELP_INLINE_LAMBDA {});
  }
  ELP_INLINE void enterRecord(size_t record, double factor, Totals& stratum) {
    withRecord(record, stratum, [&](size_t d, const DomainTotal& own) ELP_INLINE_LAMBDA {
      enterDomain(d, own, [&](auto visit) ELP_INLINE_LAMBDA { rows_.ofInfluence(record, visit); }, factor, 1);
    });
  }
  // Adds totals to Q. Each domain in which they have a counted record gains `degrees` degrees of freedom.
  ELP_INLINE void enter(const Totals& totals, double factor, double degrees) {
    totals.domains.forEach([&](size_t d, const DomainTotal& own) ELP_INLINE_LAMBDA {
      enterDomain(d, own, [&](auto visit) ELP_INLINE_LAMBDA { totals.t.forEach(visit); }, factor, degrees);
    });
  }

  void finish(const RowForm& rowForm, const MultiplierSolver& solve) const {
    forEstimates([&](size_t d, size_t lane, size_t estimate) {
      const RowSums* own = &byRow_[d * order_];
      Vector rhs(order_ - 1);
      for (size_t j = 0; j < rhs.size(); j++) rhs[j] = own[j].rhs.of[lane];
      double* result = request_.results + 2 * estimate;
      result[0] = std::nan(""), result[1] = domains_[d].degrees.of[lane];
      std::optional<Vector> lambda = solve(std::move(rhs));
      if (!lambda) return;
      double byShare = 0;
      for (size_t j = 0; request_.shares && j < lambda->size(); j++) byShare += request_.byShare[j] * (*lambda)[j];
      lambda->push_back(-byShare);
      auto [variance, gross] = rowForm.at(*lambda);
      for (size_t j = 0; j < order_; j++) variance -= 2 * own[j].cross.of[lane] * (*lambda)[j];
      variance += domains_[d].squares.of[lane];
      if (variance >= kLeastSoundShare * (gross + domains_[d].gross.of[lane])) result[0] = variance;
    });
  }

 private:
  struct Domain {
    LaneValues byValue, byDenominator, squares, gross, degrees;
  };
  struct RowSums {
    LaneValues rhs, cross;
  };

  template <class Visit>
  void forEstimates(Visit visit) const {
    for (size_t d = 0; d < partition_.domains; d++) {
      for (size_t lane = 0; lane < values_.size(); lane++) visit(d, lane, first_ + d * request_.values.size() + lane);
    }
  }

  // Adds the record to `totals` and to the right-hand side. If it is in a domain, calls `visit` with its own total.
  template <class Visit>
  ELP_INLINE void withRecord(size_t record, Totals& totals, Visit visit) {
    addRowTotals(rows_, record, totals);
    const size_t d = partition_.domainOf(record);
    if (d >= partition_.domains) return;
    LaneValues slopes, denominators;
    values_.read(record, slopes.of);
    if (denominators_) {
      denominators_->read(record, denominators.of);
    } else {
      std::fill_n(denominators.of, kColumnLanes, 1);
    }
    const double factor = request_.factors[record], carries = request_.weights[record] > request_.least ? 1 : 0;
    const Domain& domain = domains_[d];
    DomainTotal own;
#pragma omp simd
    for (size_t lane = 0; lane < kColumnLanes; lane++) {
      const double slope =
          domain.byValue.of[lane] * slopes.of[lane] + domain.byDenominator.of[lane] * denominators.of[lane];
      slopes.of[lane] = slope == slope ? slope : 0;
      own.s.of[lane] = factor * slopes.of[lane];
      own.carries.of[lane] = slope == slope ? carries : 0;
    }
    rows_.ofMatrix(record, [&, sums = &byRow_[d * order_], curvature = curvature_[record]](size_t row, double entry)
                               ELP_INLINE_LAMBDA { sums[row].rhs.add(curvature * entry, slopes); });
    totals.domains.add(d, own);
    visit(d, own);
  }

  template <class Entries>
  ELP_INLINE void enterDomain(size_t d, const DomainTotal& own, Entries entries, double factor, double degrees) {
    LaneValues squares;
#pragma omp simd
    for (size_t lane = 0; lane < kColumnLanes; lane++) squares.of[lane] = own.s.of[lane] * own.s.of[lane];
    domains_[d].squares.add(factor, squares);
    domains_[d].gross.add(std::abs(factor), squares);
    domains_[d].degrees.add(degrees, own.carries);
    entries([&, sums = &byRow_[d * order_]](size_t row, double t)
                ELP_INLINE_LAMBDA { sums[row].cross.add(factor * t, own.s); });
  }

  const RecordRows rows_;
  const size_t order_;
  const double* const curvature_;
  const VarianceRequest& request_;
  const Partition partition_;
  const ColumnLanes values_;
  std::optional<ColumnLanes> denominators_;
  // The index of this form's first estimate among all.
  const size_t first_;
  std::vector<Domain> domains_;
  std::vector<RowSums> byRow_;
};

}  // namespace

void findVariances(const SparseMatrix& A, const double* curvature, const VarianceRequest& request,
                   const MultiplierSolver& solve, Team& team) {
  const RecordRows rows(A, request);
  const size_t order = A.rows() + 1;
  RowForm rowForm(rows, order);
  std::vector<DomainForm> forms;
  size_t firstDomain = 0;
  for (const Partition& partition : request.partitions) {
    for (size_t first = 0; first < request.values.size(); first += kColumnLanes)
      forms.emplace_back(rows, order, curvature, request, partition, firstDomain, first);
    firstDomain += partition.domains;
  }
  const auto fill = [&](size_t task) {
    const auto run = [&](auto& form) { vectorized([&]() ELP_INLINE_LAMBDA { walk(request, form, team); }); };
    if (task < forms.size()) {
      run(forms[task]);
    } else {
      run(rowForm);
    }
  };
  team.forEach(forms.size() + 1, fill, Team::Sharing::kInOrder);
  for (const DomainForm& form : forms) {
    form.finish(rowForm, solve);
    team.checkpoint();
  }
}

}  // namespace elp
