#include "server/protocol/block.h"

#include <array>
#include <atomic>

namespace nearstore::resp {
namespace {

std::array<std::atomic<char*>, 8> kept_blocks;

char* take_block(size_t size_bytes) {
  if (size_bytes != Block::kKeptBytes) return new char[size_bytes];
  for (std::atomic<char*>& kept : kept_blocks) {
    if (char* bytes = kept.exchange(nullptr)) return bytes;
  }
  return new char[size_bytes];
}

}  // namespace

Block::Block(size_t size_bytes) : bytes_(take_block(size_bytes), {size_bytes}) {}

void Block::Release::operator()(char* bytes) const {
  if (size_bytes == kKeptBytes) {
    for (std::atomic<char*>& kept : kept_blocks) {
      char* none = nullptr;
      if (kept.compare_exchange_strong(none, bytes)) return;
    }
  }
  delete[] bytes;
}

}  // namespace nearstore::resp
