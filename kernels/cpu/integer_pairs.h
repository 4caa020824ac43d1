// The commonest edge list, read faster than NumPy can.
#pragma once
#include <string_view>
#include <vector>

#include "../portable.h"

namespace sis {

// The numbers of lines that each hold two bare integers and one of `separators` between them.
// Empty if any line has another form, a leading zero or more than 18 digits in a number.
inline std::vector<i64> integer_pairs(std::string_view text, std::string_view separators) {
  if (text.empty() || text.back() != '\n') return {};
  std::vector<i64> numbers;
  numbers.reserve(text.size() / 4);
  for (const char* at = text.data(); at < text.data() + text.size(); ++at) {
    const char* const first = at;
    u64 number = 0;
    for (; *at >= '0' && *at <= '9'; ++at) number = 10 * number + u64(*at - '0');
    const bool ended = numbers.size() % 2 ? *at == '\n' : separators.find(*at) != separators.npos;
    if (!ended || at == first || at - first > 18 || (*first == '0' && at - first > 1)) return {};
    numbers.push_back(i64(number));
  }
  if (numbers.size() % 2) numbers.clear();
  return numbers;
}

}  // namespace sis
