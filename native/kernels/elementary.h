// exp and ln from basic arithmetic alone, which give the same bits wherever the same build runs. C libraries differ in
// the last bit, and ranks that round differently would make different choices.
#pragma once

#include <cstddef>

namespace elp::portable {

// Each is within a few ULP, and takes infinities, NaN and denormal numbers as its namesake in <cmath> does.
double exp(double z);
double expm1(double z);
double log(double x);
double log1p(double x);
// exp or ln of each of `values`, vectorised.
void expOfEach(const double* values, size_t size, double* powers);
void logOfEach(const double* values, size_t size, double* logs);

inline double log2(double x) { return log(x) * 1.4426950408889634; }
inline double log10(double x) { return log(x) * 0.4342944819032518; }
// For a positive base. It loses as many digits as the logarithm of the result has before its point.
inline double pow(double base, double exponent) { return exp(exponent * log(base)); }

}  // namespace elp::portable
