#include "system/spare_blocks.h"

#include <array>
#include <new>
#include <utility>

#include "system/bytes.h"

namespace nearstore {
namespace {

constexpr size_t kBlockStepBytes = 64;
constexpr size_t kBlockSizeCount = 8;
#ifdef __SANITIZE_ADDRESS__
// A block that is kept would hide a use after its end.
constexpr size_t kMaxSpareBytes = 0;
#else
constexpr size_t kMaxSpareBytes = 512 * kKiB;
#endif

struct SpareBlock {
  SpareBlock* next;
};

// It has no destructor, so that it can still be used while its thread ends.
struct Spares {
  std::array<SpareBlock*, kBlockSizeCount + 1> by_steps;
  size_t room_bytes;
};
thread_local Spares spares = {};

struct SparesKeeper {
  SparesKeeper() { spares.room_bytes = kMaxSpareBytes; }
  SparesKeeper(const SparesKeeper&) = delete;
  SparesKeeper& operator=(const SparesKeeper&) = delete;
  ~SparesKeeper() {
    for (SpareBlock* block : std::exchange(spares, {}).by_steps) {
      while (block != nullptr)
        ::operator delete(std::exchange(block, block->next));
    }
  }
};

size_t steps_for(size_t size_bytes) { return (size_bytes + kBlockStepBytes - 1) / kBlockStepBytes; }

}  // namespace

void* take_block(size_t size_bytes) {
  const size_t steps = steps_for(size_bytes);
  if (steps > kBlockSizeCount) return ::operator new(size_bytes);
  Spares& own = spares;
  if (SpareBlock*& first = own.by_steps[steps]; first != nullptr) {
    own.room_bytes += steps * kBlockStepBytes;
    return std::exchange(first, first->next);
  }
  thread_local const SparesKeeper keeper;
  return ::operator new(steps * kBlockStepBytes);
}

void give_back_block(void* block, size_t size_bytes) {
  const size_t steps = steps_for(size_bytes);
  Spares& own = spares;
  if (steps > kBlockSizeCount || own.room_bytes < steps * kBlockStepBytes)
    return ::operator delete(block);
  own.room_bytes -= steps * kBlockStepBytes;
  own.by_steps[steps] = new (block) SpareBlock{own.by_steps[steps]};
}

}  // namespace nearstore
