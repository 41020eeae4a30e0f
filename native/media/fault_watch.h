#pragma once

#include <atomic>
#include <cstdint>

namespace nearstore {

// Keeps the process alive when a device cannot supply a page of a mapping, which the kernel reports
// with SIGBUS. A page of zeros takes its place, fails every checksum, and stores nothing.
class FaultWatch {
 public:
  FaultWatch();
  FaultWatch(const FaultWatch&) = delete;
  FaultWatch& operator=(const FaultWatch&) = delete;
  ~FaultWatch();

  void watch(char* data, uint64_t size_bytes);
  // Before the range is unmapped.
  void unwatch() { slot_.size_bytes = 0; }

  // It rises before any thread can see the zeros.
  uint64_t count() const { return slot_.count.load(std::memory_order_acquire); }
  // Of the latest page, once there is one.
  uint64_t offset() const { return slot_.offset; }

  // Slots are used again but never freed, so that the signal's handler needs no lock.
  struct Slot {
    std::atomic<bool> is_taken = true;
    std::atomic<char*> data = nullptr;
    std::atomic<uint64_t> size_bytes = 0;
    std::atomic<uint64_t> count = 0;
    std::atomic<uint64_t> offset = 0;
    Slot* next = nullptr;
  };

 private:
  Slot& slot_;
};

}  // namespace nearstore
