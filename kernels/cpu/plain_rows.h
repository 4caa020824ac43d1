// The commonest tables of edges, read faster than NumPy can.
#pragma once
#include <algorithm>
#include <string_view>
#include <vector>

#include "../portable.h"

namespace sis {

// Columns count from 0, and a `weight` below 0 is none. A `delimiter` of 0 means white space.
// Unless the rows are `weighted`, a weight is only told apart from 0, and is otherwise 1.
struct PlainLayout {
  char delimiter;
  int source, target, weight;
  bool weighted;
};

struct PlainRows {
  std::vector<i64> ends;
  std::vector<double> weights;
};

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

// Whether a field that begins with so many `digits` is a bare integer of at most 18, without a
// leading zero.
inline bool is_id(std::string_view field, size_t digits) {
  return digits == field.size() && digits && digits <= 18 && (field[0] != '0' || digits == 1);
}

// A decimal of at most 15 characters. Its digits and its power of ten are then exact as doubles,
// so that their quotient is rounded as Python rounds the text.
inline bool read_weight(std::string_view field, double& weight) {
  if (field.empty() || field.size() > 15 || !is_digit(field[0])) return false;
  u64 digits = 0, scale = 0;
  for (const char c : field) {
    if (c == '.' && !scale) {
      scale = 1;
    } else if (is_digit(c)) {
      digits = 10 * digits + u64(c - '0');
      scale *= 10;
    } else {
      return false;
    }
  }
  weight = double(digits) / double(scale ? scale : 1);
  return true;
}

inline bool is_zero(std::string_view field) {
  return field.substr(0, 1) == "0" && field.find_first_not_of("0.,e+") == field.npos;
}

// Empty if any line has another form, or starts with anything but a digit, or if there is a quote.
inline PlainRows plain_rows(std::string_view text, const PlainLayout& layout) {
  if (text.empty() || text.back() != '\n' || text.find('"') != text.npos) return {};
  if (is_digit(layout.delimiter)) return {};
  const auto parts = [&](char c) {
    return layout.delimiter ? c == layout.delimiter : c == ' ' || c == '\t';
  };
  const int last = std::max({layout.source, layout.target, layout.weight});
  PlainRows rows;
  rows.ends.reserve(text.size() / 4);
  for (const char* at = text.data(); at < text.data() + text.size(); ++at) {
    if (!is_digit(*at)) return {};
    i64 source = 0, target = 0;
    double weight = 1;
    for (int column = 0; column <= last; ++column) {
      const char* const first = at;
      u64 number = 0;
      for (; is_digit(*at); ++at) number = 10 * number + u64(*at - '0');
      const size_t digits = size_t(at - first);
      while (*at != '\n' && !parts(*at)) ++at;
      const std::string_view field(first, size_t(at - first));
      if (column == layout.source) source = i64(number);
      if (column == layout.target) target = i64(number);
      if ((column == layout.source || column == layout.target) && !is_id(field, digits)) return {};
      if (column == layout.weight && layout.weighted && !read_weight(field, weight)) return {};
      if (column == layout.weight && !layout.weighted) weight = !is_zero(field);
      if (*at != '\n') ++at;
      while (!layout.delimiter && parts(*at)) ++at;
    }
    while (*at != '\n') ++at;
    rows.ends.push_back(source);
    rows.ends.push_back(target);
    if (layout.weight >= 0) rows.weights.push_back(weight);
  }
  return rows;
}

}  // namespace sis
