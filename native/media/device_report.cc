#include "media/device_report.h"

#include <unistd.h>

#include <algorithm>
#include <functional>
#include <stdexcept>

#include "media/pmem2_library.h"
#include "system/bytes.h"
#include "system/crc32c.h"

namespace nearstore {
namespace {

constexpr uint64_t kScanStepBytes = kMiB;

// A file on DAX, as libpmem2 knows it.
class PmemSource {
 public:
  using Visit = std::function<void(Pmem2Library::BadBlocks*, const Pmem2Library::BadBlock&)>;

  explicit PmemSource(const PoolFile& file) : library(Pmem2Library::load()) {
    if (library.source_from_fd(&source_, file.descriptor()) != 0) fail("open " + file.path());
  }
  PmemSource(const PmemSource&) = delete;
  PmemSource& operator=(const PmemSource&) = delete;
  ~PmemSource() {
    if (bad_blocks_ != nullptr) library.badblock_context_delete(&bad_blocks_);
    library.source_delete(&source_);
  }

  static bool can_open(const PoolFile& file) { return file.is_dax() && Pmem2Library::is_present(); }

  ShutdownCount shutdowns() const {
    size_t id_bytes = 0;
    if (library.source_device_id(source_, nullptr, &id_bytes) != 0) return {};
    std::string id(id_bytes, '\0');
    uint64_t count = 0;
    if (library.source_device_id(source_, id.data(), &id_bytes) != 0 ||
        library.source_device_usc(source_, &count) != 0) {
      return {};
    }
    return {uint64_t{1} << 32 | crc32c(id), count};
  }

  void visit_bad_blocks(const Visit& visit) {
    if (library.badblock_context_new(&bad_blocks_, source_) != 0) return;
    for (Pmem2Library::BadBlock block{}; library.badblock_next(bad_blocks_, &block) == 0;)
      visit(bad_blocks_, block);
  }

  [[noreturn]] void fail(const std::string& action) const {
    throw std::runtime_error("libpmem2 cannot " + action + ": " + library.errormsg());
  }

  const Pmem2Library& library;

 private:
  Pmem2Library::Source* source_ = nullptr;
  Pmem2Library::BadBlocks* bad_blocks_ = nullptr;
};

std::vector<ByteRange> merged(std::vector<ByteRange> ranges) {
  std::ranges::sort(ranges, {}, &ByteRange::start);
  std::vector<ByteRange> runs;
  for (const ByteRange& range : ranges) {
    if (runs.empty() || runs.back().start + runs.back().size_bytes < range.start) {
      runs.push_back(range);
    } else {
      ByteRange& run = runs.back();
      run.size_bytes = std::max(run.size_bytes, range.start + range.size_bytes - run.start);
    }
  }
  return runs;
}

}  // namespace

DeviceReport DeviceReport::of(const PoolFile& file) {
  if (!PmemSource::can_open(file)) return {};
  PmemSource source(file);
  DeviceReport report{.shutdowns = source.shutdowns()};
  source.visit_bad_blocks([&](auto*, const Pmem2Library::BadBlock& block) {
    report.bad_blocks.push_back({block.offset, block.length});
  });
  return report;
}

DeviceReport DeviceReport::after_reading(const PoolFile& file) {
  DeviceReport report = of(file);
  const uint64_t file_bytes = file.size_bytes();
  const uint64_t page_bytes = getpagesize();
  for (uint64_t step = 0; step < file_bytes; step += kScanStepBytes) {
    const uint64_t end = std::min(step + kScanStepBytes, file_bytes);
    if (file.try_read(step, end - step)) continue;
    for (uint64_t at = step; at < end; at += page_bytes) {
      const ByteRange page{at, std::min(page_bytes, end - at)};
      if (!file.try_read(page.start, page.size_bytes)) report.bad_blocks.push_back(page);
    }
  }
  report.bad_blocks = merged(std::move(report.bad_blocks));
  return report;
}

std::string describe_unreadable(const ByteRange& range) {
  return "the device cannot read the " + std::to_string(range.size_bytes) + " bytes at byte " +
         std::to_string(range.start);
}

void clear_bad_blocks(PoolFile& file, const std::vector<ByteRange>& bad_blocks) {
  if (bad_blocks.empty()) return;
  if (PmemSource::can_open(file)) {
    PmemSource source(file);
    source.visit_bad_blocks([&](auto* context, const Pmem2Library::BadBlock& block) {
      if (source.library.badblock_clear(context, &block) != 0) source.fail("clear a bad block");
    });
  }
  const std::string zeros(kScanStepBytes, '\0');
  for (const ByteRange& range : bad_blocks) {
    for (uint64_t done = 0; done < range.size_bytes; done += zeros.size())
      file.write(range.start + done, std::string_view(zeros).substr(0, range.size_bytes - done));
  }
  file.sync();
}

}  // namespace nearstore
