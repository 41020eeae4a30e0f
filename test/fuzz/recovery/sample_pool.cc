#include "sample_pool.h"

#include <sys/mman.h>

#include "../verify.h"
#include "store/metadata/tenant_names.h"

namespace nearstore {
namespace {

// An access just outside the pool then faults.
constexpr uint64_t kGuardBytes = 16 * kMiB;

}  // namespace

SamplePool::SamplePool() {
  MemoryMedia media(Device::kPmem);
  TieredStore store(media, disks);
  write(store);
  survey(store.store.pool);
}

void SamplePool::write(TieredStore& store) {
  const auto put = [&](const std::string& key, const std::string& value, int64_t deadline_ms = 0) {
    store.put(key, value, deadline_ms);
    versions[key].emplace_back(value);
  };
  put("flushed", "gone");
  store.commit([&](Transaction& transaction) { transaction.flush(store.keys); });
  put("plain", "older");
  put("deleted", "gone");
  store.remove("deleted");
  for (const char* key : {"flushed", "deleted"})
    versions[key].emplace_back();
  store.store.logs.seal_all();

  put("plain", "newer");
  put("expiring", "for a long time", kUnlimited);
  put("large", std::string(kChunkBytes + 99, 'L'));
  put("cold", std::string(2 * kMinTieredBytes, 'C'));
  store.move("cold", 1);
  Account& shop = store.store.accounts.of(add_tenant_name(store.store, "shop"));
  // A tier's id, with no directory.
  write_own_key(store.store, "tier/2", std::string(16, 'T'));
  store.commit([&](Transaction& transaction) {
    for (const char* key : {"pair-1", "pair-2"})
      transaction.put(shop.keyspace(Scope::kShared), key, {{}, "in a group"}, 0);
  });
  store.commit([&](Transaction& transaction) {
    transaction.follow_log(1, 77);
    transaction.put(store.store.accounts.replicas_of(shop), "replica", {{}, "of a log"}, 0);
  });
  store.store.logs.checkpoint_all();

  // Never acknowledged, so it may be kept or not.
  store.run(KeyLog::kBatch, [&](Transaction& transaction) {
    for (const char* key : {"tail-1", "tail-2"})
      transaction.put(store.keys, key, {{}, "unverified"}, 0);
  });
}

void SamplePool::survey(const Pool& pool) {
  using Kind = Structure::Kind;
  const char* bytes = pool.media.data();
  for (const uint64_t offset : kSuperblockOffsets) {
    structures.push_back({Kind::kSuperblock, offset, sizeof(Superblock), true});
    contents[offset].assign(bytes + offset, sizeof(Superblock));
  }
  const Layout& layout = pool.segments.layout();
  contents[layout.ledger_start()].assign(bytes + layout.ledger_start(), bytes + layout.end());
  for (const Segment& segment : pool.segments.all()) {
    if (segment.state == Segment::State::kFree) continue;
    const uint64_t entry_start = layout.entry_start(pool.segments.index_of(segment));
    structures.push_back({Kind::kLedgerEntry, entry_start, kLedgerEntryBytes, true});
    structures.push_back({Kind::kSegmentHeader, segment.start, kSegmentHeaderBytes, true});
    const Location verified_end = segment.start + segment.header.progress.verified_bytes;
    Location at = segment.start + kSegmentHeaderBytes;
    while (const std::optional<Record> record = pool.segments.unmended_record_at(at)) {
      structures.push_back({Kind::kRecord, at, record->size_bytes(), at < verified_end});
      at += record->size_bytes();
    }
    contents[segment.start].assign(bytes + segment.start, bytes + at);
    // Room for one more.
    structures.push_back({Kind::kRecord, at, 2 * sizeof(RecordHeader), false});
  }
  const Segment& last = pool.segments.all().back();
  structures.push_back({Kind::kSegmentHeader, last.start, kSegmentHeaderBytes, false});
  structures.push_back({Kind::kRecord, last.start + kSegmentHeaderBytes, 128, false});
}

SparseMedia::SparseMedia(const SamplePool& sample) {
  size_bytes_ = kMinPoolBytes;
  void* area = mmap(nullptr, size_bytes_ + 2 * kGuardBytes, PROT_NONE,
                    MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  verify(area != MAP_FAILED, "a pool can be mapped");
  data_ = static_cast<char*>(area) + kGuardBytes;
  mprotect(data_, size_bytes_, PROT_READ | PROT_WRITE);
  madvise(data_, size_bytes_, MADV_NOHUGEPAGE);
  for (const auto& [offset, bytes] : sample.contents)
    Media::write(offset, {bytes});
}

SparseMedia::~SparseMedia() { munmap(data_ - kGuardBytes, size_bytes_ + 2 * kGuardBytes); }

void SparseMedia::persist(uint64_t offset, uint64_t size_bytes) {
  verify(offset + size_bytes <= size_bytes_, "what is persisted lies in the pool");
}

}  // namespace nearstore
