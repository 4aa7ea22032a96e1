// Finds the variables that zero targets force to zero. Left alone, they would send multipliers to infinity.
#pragma once

#include "matrix/pass_runner.h"
#include "problem/model.h"

namespace elp {

class Presolve {
 public:
  // `original` must outlive this object.
  Presolve(const Model& original, Team& team);

  // Searches for forcing rows. Without this call the reduced problem is the original.
  void reduce();

  // The problem without the forced variables. The rows that forced them are now empty, and are met for any u.
  Model reduced() const;
  bool isForcing(size_t row) const { return !forcedIn_.empty() && forcedIn_[row] != 0; }
  size_t forcingRows() const;
  // Counted over all ranks.
  double removedVariables() const { return removedVariables_; }
  bool changesProblem() const { return rounds_ > 0 || magnification_ != 1; }
  // A power of two. The reduced problem's x and targets are this many times the user's, which keeps the smallest clear
  // of denormal numbers. The multipliers are the same.
  double magnification() const { return magnification_; }

  // Whether the signs of some hard row's entries keep it from its range.
  bool sawUnreachableRow() const { return sawUnreachableRow_; }

  // Give the forcing rows finite entries, so that u yields the same x in the original problem, and y proves the same.
  void restoreMultipliers(Vector& u, const Absorption& absorbed) const { restore(u, absorbed, true); }
  void restoreCertificate(Vector& y) const { restore(y, {}, false); }

 private:
  std::vector<RowSigns> liveSigns() const;
  bool markForcingRows(const std::vector<RowSigns>& signs);
  void removeForcedVariables();
  void restore(Vector& u, const Absorption& absorbed, bool underflow) const;

  const Model& original_;
  // Empty if A has no entries. No variable is then removed.
  mutable std::optional<PassRunner> passRunner_;
  // Removing variables can leave another row with one sign, so the search goes in rounds, counted from 1.
  uint8_t rounds_ = 0;
  // For each row, ±(the round in which it forced its variables), with the sign of its multiplier; else 0.
  std::vector<int8_t> forcedIn_;
  // For each variable, the round that removed it; else 0.
  std::shared_ptr<std::vector<uint8_t>> removedIn_;
  double removedVariables_ = 0;
  double magnification_ = 1;
  bool sawUnreachableRow_ = false;
};

}  // namespace elp
