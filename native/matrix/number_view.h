// The caller's numbers, of any element type. The caller may overwrite them at any moment, so whatever is used as an
// index must be checked after it is read.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "kernels/simd.h"
#include "kernels/vector.h"

namespace elp {

struct NumberView {
  enum class Type { kConstant, kF64, kF32, kI64, kU64, kI32, kU32, kI16, kU16, kI8, kU8 };

  Type type = Type::kConstant;
  const void* data = nullptr;
  size_t size = 0;
  // The value of every entry, for kConstant.
  double constant = 0;

  bool isConstant() const { return type == Type::kConstant; }
  bool isAlways(double value) const { return isConstant() && constant == value; }

  // The memory itself, if it holds that type.
  const double* doubles() const { return type == Type::kF64 ? static_cast<const double*>(data) : nullptr; }
  const float* floats() const { return type == Type::kF32 ? static_cast<const float*>(data) : nullptr; }

  void read(size_t begin, size_t count, double* out) const {
    const auto convert = [&](auto sample) {
      vectorized([=, first = static_cast<const decltype(sample)*>(data) + begin] { std::copy_n(first, count, out); });
    };
    // clang-format off
    switch (type) {
      case Type::kConstant: std::fill_n(out, count, constant); break;
      case Type::kF64: convert(double{}); break;
      case Type::kF32: convert(float{}); break;
      case Type::kI64: convert(int64_t{}); break;
      case Type::kU64: convert(uint64_t{}); break;
      case Type::kI32: convert(int32_t{}); break;
      case Type::kU32: convert(uint32_t{}); break;
      case Type::kI16: convert(int16_t{}); break;
      case Type::kU16: convert(uint16_t{}); break;
      case Type::kI8: convert(int8_t{}); break;
      case Type::kU8: convert(uint8_t{}); break;
    }
    // clang-format on
  }

  double operator[](size_t index) const {
    double value = 0;
    read(index, 1, &value);
    return value;
  }
};

inline NumberView viewOf(const double* values, size_t size) { return {NumberView::Type::kF64, values, size}; }
inline NumberView viewOf(const Vector& values) { return viewOf(values.data(), values.size()); }
inline NumberView always(double value) { return {NumberView::Type::kConstant, nullptr, 0, value}; }

}  // namespace elp
