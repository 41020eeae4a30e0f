#include "engine/backup/snapshot_page.h"

#include "engine/backup/entries.h"

namespace nearstore {
namespace {

constexpr uint64_t kDumpPageScans = 512;
// An entry adds at most 68 KiB to this, and a frame holds more than both.
constexpr uint64_t kDumpPageBytes = 256 * kKiB;
constexpr uint64_t kDumpPageLosses = 256;
// More than a slice has, so that others get their turn after each wait for a slower device.
constexpr uint64_t kCostOfColdValue = kMiB;

}  // namespace

bool SnapshotPage::is_complete() const {
  return is_last || large || scans_ >= kDumpPageScans || entries.size() >= kDumpPageBytes ||
         losses.size() == kDumpPageLosses;
}

uint64_t SnapshotPage::add_from(KeyspaceSnapshot& snapshot, const std::function<void()>& scan) {
  if (std::optional<KeyspaceSnapshot::Image> image = snapshot.take())
    return kBackupKeyCost + add(std::move(*image));
  is_last = snapshot.is_scanned();
  if (!is_last) scan();
  ++scans_;
  return kBackupKeyCost;
}

uint64_t SnapshotPage::add(KeyspaceSnapshot::Image image) {
  KeyDump& dump = image.dump;
  const std::string& key = dump.key;
  if (image.damage) {
    losses.push_back({image.has_name ? std::optional(key) : std::nullopt, *image.damage});
    return 0;
  }
  if (dump.version < first_version || dump.version >= end_version) return 0;
  const Value value = dump.content.value();
  const uint64_t size_bytes = value.size_bytes();
  if (size_bytes > kChunkBytes) {
    large = std::move(dump);
    return 0;
  }
  if (value.blobs.empty() && !value.cold) {
    BackupEntry{key, value.tail, dump.deadline_ms}.append_to(entries);
    return size_bytes;
  }
  try {
    std::string bytes(size_bytes, '\0');
    value.copy_to(bytes.data(), 0, size_bytes);
    BackupEntry{key, bytes, dump.deadline_ms}.append_to(entries);
  } catch (const Refusal& refusal) {
    if (refusal.cause() != Refusal::Cause::kInputOutput) throw;
    losses.push_back({key, refusal.what()});
  }
  return value.cold ? kCostOfColdValue : size_bytes;
}

}  // namespace nearstore
