// Runs the threads of a launch one after another, and counts what they do.
#pragma once
#include <algorithm>
#include <numeric>
#include <random>
#include <sstream>
#include <string>
#include <unordered_map>
#include <unordered_set>
#include <utility>
#include <vector>

#include "thread.h"

struct Launch {
  const Kernel* kernel;
  std::string name;
  uint32_t grid_x, grid_y, block_x, block_y;
  std::vector<uint64_t> parameters;

  uint64_t blocks() const { return uint64_t(grid_x) * grid_y; }
  uint32_t block_size() const { return block_x * block_y; }
  Thread thread(uint64_t block, uint32_t index) const {
    return {index % block_x,
            index / block_x,
            block_x,
            block_y,
            uint32_t(block % grid_x),
            uint32_t(block / grid_x),
            grid_x,
            grid_y,
            nullptr,
            0,
            nullptr};
  }
};

// In a shuffled order, on which no result may depend.
inline void run_grid(const Launch& launch) {
  static std::mt19937 random(1);
  std::vector<uint64_t> blocks(launch.blocks());
  std::iota(blocks.begin(), blocks.end(), 0);
  std::shuffle(blocks.begin(), blocks.end(), random);
  for (const uint64_t block : blocks) {
    const uint32_t size = launch.block_size(), turn = random() % size;
    for (uint32_t i = 0; i < size; ++i) {
      Thread thread = launch.thread(block, (turn + size - i) % size);
      launch.kernel->run(launch.parameters.data(), &thread);
    }
  }
}

namespace profile {

// Cycles of a load from the first cache, which holds what the thread has read, and from beyond.
constexpr uint64_t NEAR = 33, FAR = 300;
constexpr uintptr_t SECTOR = 32, LINE = 128, LINES = 256;

inline uintptr_t lines[LINES];
inline std::unordered_set<uintptr_t> sectors;
inline std::unordered_map<uintptr_t, uint64_t> atomics;

inline uint64_t touch(const void* pointer, int atomic) {
  const auto address = uintptr_t(pointer), line = address / LINE;
  sectors.insert(address / SECTOR);
  if (atomic) return ++atomics[address], FAR;
  return std::exchange(lines[line % LINES], line) == line ? NEAR : FAR;
}

// A line of JSON. A warp takes a basic block as often as its busiest thread does, and a block of
// threads moves each sector that it touches once. Only every `stride`th block of a large grid runs.
inline std::string measure(const Launch& launch, uint64_t most_blocks) {
  const Kernel& kernel = *launch.kernel;
  const uint64_t stride = (launch.blocks() - 1) / most_blocks | 1;
  uint64_t issued[CLASSES] = {}, moved = 0, longest = 0, chain = 0, sampled = 0, hottest = 0;
  uint64_t warp_chain = 0, waiting = 0;
  std::vector<uint32_t> visits(kernel.blocks), warp(kernel.blocks);
  atomics.clear();
  for (uint64_t block = 0; block < launch.blocks(); block += stride, ++sampled) {
    sectors.clear();
    for (uint32_t index = 0; index < launch.block_size(); ++index) {
      Thread thread = launch.thread(block, index);
      thread.visits = visits.data();
      thread.touch = touch;
      std::fill(lines, lines + LINES, 0);
      kernel.run(launch.parameters.data(), &thread);
      warp_chain = std::max(warp_chain, thread.chain);
      for (unsigned i = 0; i < kernel.blocks; ++i)
        warp[i] = std::max(warp[i], std::exchange(visits[i], 0));
      if (index % 32 != 31) continue;
      uint64_t total = 0;
      for (unsigned i = 0; i < kernel.blocks * CLASSES; ++i) {
        issued[i % CLASSES] += uint64_t(warp[i / CLASSES]) * kernel.costs[i];
        total += uint64_t(warp[i / CLASSES]) * kernel.costs[i];
      }
      std::fill(warp.begin(), warp.end(), 0);
      longest = std::max(longest, total);
      chain = std::max(chain, warp_chain);
      waiting += std::exchange(warp_chain, 0);
    }
    moved += SECTOR * sectors.size();
  }
  for (const auto& entry : atomics) hottest = std::max(hottest, entry.second);
  const double scale = double(launch.blocks()) / double(sampled);
  std::ostringstream out;
  out << R"({"kernel": ")" << launch.name << R"(", "blocks": )" << launch.blocks();
  for (const char* key : {"issued", "written"}) {
    out << ", \"" << key << "\": [";
    for (unsigned c = 0; c < CLASSES; ++c) {
      uint64_t written = 0;
      for (unsigned i = 0; i < kernel.blocks; ++i) written += kernel.costs[i * CLASSES + c];
      out << (c ? ", " : "") << (key[0] == 'i' ? double(issued[c]) * scale : double(written));
    }
    out << "]";
  }
  out << R"(, "bytes": )" << double(moved) * scale << R"(, "longest": )" << longest
      << R"(, "chain": )" << chain << R"(, "waiting": )" << double(waiting) * scale
      << R"(, "hottest": )" << double(hottest) * scale << "}\n";
  return out.str();
}

}  // namespace profile
