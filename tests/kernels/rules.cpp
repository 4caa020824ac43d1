// Checks of the shared rules that no simulation reaches in a test's time, at one vector width.
// Prints each failure. Arguments: pairs of a 31-bit threshold and its table entries, as hex.
#include <cstdio>
#include <cstdlib>

#include "../../kernels/cpu/words.h"
#include "../../kernels/record.h"

using namespace sis;

#define CHECK(condition) \
  if (!(condition)) printf("line %d: %s\n", __LINE__, #condition)

// Whether a susceptible with one infected neighbour is infected, if its uniform number is
// `uniform`.
static bool infects(const u16* table, u32 uniform) {
  Plan plan = {};
  plan.table_size = 1;
  const auto digit = [&](u32 j) { return (uniform >> (31 - j)) & 1; };
  const auto random = [&](u32 draw) {
    return Block<u32>{digit(4 * draw), digit(4 * draw + 1), digit(4 * draw + 2),
                      digit(4 * draw + 3)};
  };
  return decide(plan, table, 0u, Planes<u32, 2>{{1, 0}}, 1u, random);
}

int main(int count, char** arguments) {
  // Ties in every digit: the comparison is U < T for the top 31 bits, exactly.
  for (int at = 1; at + int(DRAWS) < count; at += 1 + DRAWS) {
    const u32 threshold = u32(strtoul(arguments[at], nullptr, 16));
    u16 table[DRAWS];
    for (u32 draw = 0; draw < DRAWS; ++draw)
      table[draw] = u16(strtoul(arguments[at + 1 + draw], nullptr, 16));
    for (u32 offset = -3u; offset != 3; ++offset)
      CHECK(infects(table, 2 * threshold + offset) == happens(2 * threshold + offset, threshold));
    for (u32 bit = 0; bit < 32; ++bit)
      CHECK(infects(table, 2 * threshold ^ 1u << bit) ==
            happens(2 * threshold ^ 1u << bit, threshold));
  }

  // A published test vector, and vectors against scalars.
  const Key key = {0xA4093822, 0x299F31D0};
  const auto known = philox(key, 0x243F6A88u, 0x85A308D3u, 0x13198A2Eu, 0x03707344u);
  CHECK(known.a == 0xD16CFE09 && known.b == 0x94FDCCEB && known.c == 0x5001E420 &&
        known.d == 0x24126EA1);
  const auto by_node = node_blocks(key, lane_numbers() + 0xFFFFFF00, 7u, 8u, 9u);
  const auto by_word = word_blocks(key, 7u, lane_numbers() + 0xFFFFFF00, 8u, 9u);
  for (u32 i = 0; i < WIDTH; ++i) {
    const auto node = random_block(key, 0xFFFFFF00 + i, 7u, 8u, 9u),
               word = random_block(key, 7u, 0xFFFFFF00 + i, 8u, 9u);
    CHECK(block_at(by_node, i).a == node.a && block_at(by_node, i).d == node.d);
    CHECK(block_at(by_word, i).b == word.b && block_at(by_word, i).c == word.c);
    CHECK(less_than(lane_numbers(), Words{} + i) == (1u << i) - 1);
  }

  // Sums of squares carry into their high word.
  Plan plan = {};
  plan.sample_every = 1;
  Record record = {};
  record.infected = 1;
  for (u32 now = 1; now <= 20; ++now) end_step(plan, record, now, 1u << 30, [](u32) {});
  CHECK(record.squares_high == 1 && record.squares_low == u64(4) << 60);
}
