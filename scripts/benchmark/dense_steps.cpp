// Runs as many dense steps as its argument says, for counting their instructions under qemu. The
// arrays come on standard input, each after its size in bytes.
#include <cstdio>
#include <cstdlib>
#include <vector>

#include "cpu/dense_driver.h"

using namespace sis;

template <class T>
std::vector<T> read_array() {
  u64 bytes = 0;
  if (!std::fread(&bytes, sizeof bytes, 1, stdin)) std::abort();
  std::vector<T> array(bytes / sizeof(T));
  if (!std::fread(array.data(), bytes, 1, stdin)) std::abort();
  return array;
}

int main(int, char** arguments) {
  const Plan plan = read_array<Plan>()[0];
  const auto indptr = read_array<i64>();
  const auto indices = read_array<u32>(), names = read_array<u32>();
  const auto table = read_array<u16>();
  auto state = read_array<Vector>(), next = state;
  auto records = read_array<Record>();
  auto histogram = read_array<u64>();
  dense_advance(plan, {indptr.data(), indices.data(), names.data()}, table.data(), 20,
                20 + std::atoi(arguments[1]), state.data(), next.data(), records.data(),
                histogram.data(), nullptr);
  u64 digest = 0;
  for (const Record& record : records) digest = digest * 31 + record.infected;
  std::printf("%llu\n", digest);
}
