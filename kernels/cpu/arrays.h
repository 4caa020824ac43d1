// NumPy arrays at the boundary of the extension modules.
#pragma once
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <cstring>
#include <stdexcept>
#include <vector>

#include "../plan.h"

namespace nb = nanobind;

namespace sis {

// Arrays that are written must be bound with noconvert(), or a copy may take the writes.
template <class T>
using In = nb::ndarray<const T, nb::c_contig, nb::device::cpu>;
template <class T>
using Out = nb::ndarray<T, nb::c_contig, nb::device::cpu>;

// An empty array stands for a missing one.
template <class Array>
auto* data_or_null(const Array& array) {
  return array.size() ? array.data() : nullptr;
}

inline void require(bool condition, const char* what) {
  if (!condition) throw std::invalid_argument(what);
}

template <class Struct, class T>
Struct unpack(const In<T>& packed) {
  Struct value;
  require(packed.nbytes() == sizeof value, "the packed constants have the wrong size");
  std::memcpy(static_cast<void*>(&value), packed.data(), sizeof value);
  return value;
}

template <class T>
nb::ndarray<nb::numpy, T> to_numpy(std::vector<T> values) {
  auto* owned = new std::vector<T>(std::move(values));
  const nb::capsule owner(owned, [](void* p) noexcept { delete static_cast<std::vector<T>*>(p); });
  return {owned->data(), {owned->size()}, owner};
}

}  // namespace sis
