#pragma once

#include <mutex>

#include "media/media.h"
#include "media/pool_file.h"

namespace nearstore {

// An ordinary file, mapped through the page cache.
class FileMedia final : public Media {
 public:
  explicit FileMedia(PoolFile file);
  ~FileMedia() override;

  // To a file that is open for reading, it shows in this mapping alone.
  void write_word(uint64_t offset, uint64_t word) override;
  bool write_bulk(uint64_t offset, WriteParts parts) override;
  void persist(uint64_t offset, uint64_t size_bytes) override;
  void check_linked() const override { file_.check_linked(); }
  bool persists_cheaply() const override { return is_memory_backed_; }
  void prefetch(uint64_t offset, uint64_t size_bytes) const override;
  void warm_up(uint64_t offset, uint64_t size_bytes) override;

 private:
  void check_writeback(int sync_error);

  PoolFile file_;
  bool is_memory_backed_;
  std::mutex failure_mutex_;
  PoolFile witness_;
  int first_error_ = 0;
};

}  // namespace nearstore
