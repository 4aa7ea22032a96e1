// The few operations that the methods do on vectors over the rows.
#pragma once

#include <cstddef>
#include <limits>
#include <vector>

namespace elp {

using Vector = std::vector<double>;

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kLeastDouble = std::numeric_limits<double>::denorm_min();
// Anything larger has a finite inverse.
constexpr double kLeastInvertible = 1e-307;
constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

inline double squared(double value) { return value * value; }

double dot(const double* a, const double* b, size_t size);
inline double dot(const Vector& a, const Vector& b) { return dot(a.data(), b.data(), a.size()); }

double sum(const double* a, size_t size);

// The Euclidean norm, with no overflow or underflow on the way.
double norm(const Vector& a);

// y += factor·x
void addScaled(double factor, const double* x, double* y, size_t size);
inline void addScaled(double factor, const Vector& x, Vector& y) { addScaled(factor, x.data(), y.data(), y.size()); }

// y ← factors·y, entry by entry
void multiplyEntries(const double* factors, double* y, size_t size);

void scale(double factor, Vector& y);
bool allFinite(const Vector& a);

// The least positive entry over the largest; infinite if there is none.
double leastOverLargest(const Vector& a);

}  // namespace elp
