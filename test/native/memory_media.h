#pragma once

#include <atomic>
#include <random>
#include <set>
#include <stdexcept>
#include <vector>

#include "media/media.h"
#include "store/limits.h"
#include "store/superblock.h"

namespace nearstore {

// Whether a sync is cheap decides which paths the logs take.
enum class Device { kPmem, kDisk };

// A new pool of the smallest size, the same in every run.
class MemoryMedia : public Media {
 public:
  explicit MemoryMedia(Device device) : bytes_(kMinPoolBytes), device_(device) {
    data_ = bytes_.data();
    size_bytes_ = bytes_.size();
    Superblock superblock = Superblock::create(size_bytes_);
    superblock.salt = 1;
    superblock.hash_seed = {2, 3};
    superblock.pool_id = {4, 5};
    for (const uint64_t offset : kSuperblockOffsets)
      Media::write(offset, {superblock.seal()});
  }

  bool write_bulk(uint64_t offset, WriteParts parts) override {
    write(offset, parts);
    if (persists_cheaply()) persist(offset, size_of(parts));
    return persists_cheaply();
  }
  void persist(uint64_t /*offset*/, uint64_t /*size_bytes*/) override {
    if (fails_once.exchange(false)) throw std::runtime_error("the device is gone");
  }
  bool persists_cheaply() const override { return device_ == Device::kPmem; }

  std::atomic<bool> fails_once = false;

 protected:
  static uint64_t size_of(WriteParts parts) {
    uint64_t size_bytes = 0;
    for (const std::string_view part : parts)
      size_bytes += part.size();
    return size_bytes;
  }

  std::vector<char> bytes_;

 private:
  const Device device_;
};

// Not a std::exception, so nothing in the store catches it.
struct Crash {};

// Knows what is persisted, and throws Crash from a chosen call. For one thread. A Crash alone is a
// kill: what was written stays visible, and stays at the mercy of a later power loss.
class CrashingMedia final : public MemoryMedia {
 public:
  // Header calls are few, and most of the protocol is in them, so they can be aimed at.
  enum class Calls { kAll, kHeaders };
  enum class Loss { kEverything, kWords, kLines, kPages, kFewLines };

  CrashingMedia(Device device, uint64_t seed)
      : MemoryMedia(device), persisted_(bytes_), random_(seed) {}

  void crash_at(uint64_t call, Calls counted) {
    calls_left_ = call;
    counted_ = counted;
  }
  void disarm() { calls_left_ = 0; }

  void write(uint64_t offset, WriteParts parts) override {
    const bool crashes = is_due(offset, size_of(parts));
    uint64_t left_bytes = crashes ? random_() % (size_of(parts) + 1) : size_of(parts);
    mark_dirty(offset, left_bytes);
    for (const std::string_view part : parts) {
      const size_t count = part.copy(data_ + offset, left_bytes);
      offset += count;
      left_bytes -= count;
    }
    if (crashes) throw Crash();
  }

  void write_word(uint64_t offset, uint64_t word) override {
    if (is_due(offset, sizeof(word))) throw Crash();
    mark_dirty(offset, sizeof(word));
    Media::write_word(offset, word);
  }

  void persist(uint64_t offset, uint64_t size_bytes) override {
    if (is_due(offset, size_bytes)) throw Crash();
    std::memcpy(&persisted_[offset], data_ + offset, size_bytes);
  }

  void lose_power(Loss loss) {
    const uint64_t unit_bytes = loss == Loss::kWords ? 8 : loss == Loss::kPages ? kPageBytes : 64;
    const uint64_t one_in = loss == Loss::kEverything ? 1 : loss == Loss::kFewLines ? 500 : 2;
    for (const uint64_t page : dirty_pages_) {
      if (std::memcmp(data_ + page, &persisted_[page], kPageBytes) == 0) continue;
      for (uint64_t at = page; at < page + kPageBytes; at += unit_bytes) {
        if (random_() % one_in == 0) std::memcpy(data_ + at, &persisted_[at], unit_bytes);
      }
      std::memcpy(&persisted_[page], data_ + page, kPageBytes);
    }
    dirty_pages_.clear();
  }

 private:
  static constexpr uint64_t kPageBytes = 4 * kKiB;

  bool is_due(uint64_t offset, uint64_t size_bytes) {
    const bool is_header = offset < kFirstSegmentOffset ||
                           ((offset - kFirstSegmentOffset) % kMiB < 64 && size_bytes <= 64);
    if (calls_left_ == 0 || (counted_ == Calls::kHeaders && !is_header)) return false;
    return --calls_left_ == 0;
  }

  void mark_dirty(uint64_t offset, uint64_t size_bytes) {
    for (uint64_t at = offset - offset % kPageBytes; at < offset + size_bytes; at += kPageBytes)
      dirty_pages_.insert(at);
  }

  std::vector<char> persisted_;
  std::set<uint64_t> dirty_pages_;
  std::mt19937_64 random_;
  uint64_t calls_left_ = 0;
  Calls counted_ = Calls::kAll;
};

}  // namespace nearstore
