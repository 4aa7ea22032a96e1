// A two-way table W of cells that are not negative, such as a transport plan, seen line by line. A line is one row of
// W, a source; its columns are the sinks. Vectors over both sides have the sources first.
#pragma once

#include "matrix/matrix.h"

namespace elp {

// Gives the weight of a line in the sums over the sinks, from the line's product with a vector. Threads call it at once
// for different lines.
using LineFactor = std::function<double(size_t line, double product)>;

class Plan {
 public:
  // The cells of one line that the plan holds. Cell k is that of sink places[k]; or of sink k, if `places` is null.
  struct Line {
    size_t index, size;
    const uint32_t* places;
    const double* cells;

    size_t sinkOf(size_t k) const { return places ? places[k] : k; }
  };
  using LineVisitor = std::function<void(const Line&)>;

  class Cells {
   public:
    // Visits the band's lines in order, with exact cells even while passes are rough. Threads may visit different bands
    // at once.
    virtual void visitBand(size_t band, const LineVisitor& visitor) = 0;
    // A longer list of cells than this would not repay its time or its memory; see LargeCells.
    virtual double longestList() const = 0;

   protected:
    ~Cells() = default;
  };

  // Lines are visited in bands of this many.
  static constexpr size_t kBand = 16;

  Plan(TableShape shape, Team& team) : shape(shape), team(team) {}
  virtual ~Plan() = default;

  size_t bands() const { return (shape.height + kBand - 1) / kBand; }
  Block linesOf(size_t band) const { return {band * kBand, std::min(kBand, shape.height - band * kBand)}; }

  // Returns Wᵀt, valid until the next pass, where tᵢ = factorOf(i, (Wv)ᵢ). Each line is used twice while it is in
  // cache, so this is one pass: a whole Sinkhorn sweep, or a product with the Hessian.
  virtual const double* passOverLines(const double* v, const LineFactor& factorOf) = 0;
  // The cost of passOverLines, in the units of Matrix::passCost.
  virtual double passCost() const = 0;

  // Null where the cells are far too many to walk, as on a grid.
  virtual Cells* cells() { return nullptr; }

  // A rough inverse of C − Wᵀ R⁻¹ W, from what the plan knows of where its sinks lie; or empty. `diagonal` has R and
  // then C, with 0 for a line whose multiplier is held fixed.
  using Preconditioner = std::function<void(const Vector& r, Vector& out)>;
  virtual Preconditioner preconditionSinks(const Vector& /* diagonal */) { return {}; }

  // The relative amount by which a rough pass, which trades digits for speed, underestimates the cells; else 0.
  virtual double roughness() const { return 0; }
  // Makes passes exact. Returns whether they were rough until now.
  virtual bool endRoughPasses() { return false; }
  // A plan that leaves small cells out is valid only while no multiplier has moved further than this.
  virtual double longestMove() const { return kInfinity; }

  // out = A diag(W) Aᵀ v, where A sums each side and perhaps the whole, and `sums` is AW.
  void multiplyByGram(const Vector& sums, const Vector& v, Vector& out);
  // Returns a Sinkhorn sweep over both sides, and the total if `sums` has one. It keeps its own factors, so W is
  // unchanged.
  MarginSweep startSweeps(const Vector& sums);

  const TableShape shape;
  Team& team;
};

}  // namespace elp
