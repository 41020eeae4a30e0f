#pragma once

#include <cstdint>
#include <initializer_list>
#include <string_view>

#include "media/device_report.h"
#include "media/fault_watch.h"

namespace nearstore {

// Bytes that are written back to back.
using WriteParts = std::initializer_list<std::string_view>;

// A mapped pool. The store reads it through `data()` and changes it only through these calls.
//
// Any thread may call any of them, as long as no two write the same bytes. A write is visible at
// once and survives a crash of the process. Until it is persisted, a power loss may keep any part
// of it, in aligned units of eight bytes. A call that fails throws std::runtime_error, after which
// nothing that was not yet persisted can be trusted to be.
//
// A page that the device cannot supply reads as zeros, and from then on every write fails.
class Media {
 public:
  virtual ~Media() = default;

  const char* data() const { return data_; }
  uint64_t size_bytes() const { return size_bytes_; }

  virtual void write(uint64_t offset, WriteParts parts);
  // Never torn, even by a kill. `offset` is a multiple of eight.
  virtual void write_word(uint64_t offset, uint64_t word);
  // For tens of kilobytes that nobody reads soon. Returns whether they are persisted already.
  virtual bool write_bulk(uint64_t offset, WriteParts parts) = 0;
  virtual void persist(uint64_t offset, uint64_t size_bytes) = 0;
  // Throws if a restart would not find this pool. A `persist` that is not cheap asks too.
  virtual void check_linked() const {}
  // Whether what has been persisted is now beyond the reach of an unsafe shutdown too.
  virtual bool drain_device() { return true; }

  // Whether `persist` costs less than handing it to another thread would.
  virtual bool persists_cheaply() const = 0;
  // A hint that this range is about to be read.
  virtual void prefetch(uint64_t /*offset*/, uint64_t /*size_bytes*/) const {}
  // Takes the page faults now that requests would otherwise take, where that needs no I/O.
  virtual void warm_up(uint64_t /*offset*/, uint64_t /*size_bytes*/) {}

  // Whoever relies on bytes that were checked earlier compares this before and after.
  uint64_t fault_count() const { return faults_.count(); }
  void check_readable() const {
    if (fault_count() != 0) throw_unreadable();
  }

  // As it was when the pool was mapped.
  DeviceReport device;

 protected:
  void store_word(uint64_t offset, uint64_t word);

  char* data_ = nullptr;
  uint64_t size_bytes_ = 0;
  FaultWatch faults_;

 private:
  [[noreturn]] void throw_unreadable() const;
};

}  // namespace nearstore
