// The syncs that lie below the simulated devices, as the system and libpmem2 are asked for them.
#include <gtest/gtest.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <filesystem>

#include "media/device_report.h"
#include "media/pmem_media.h"
#include "store/recovery/data_directory.h"
#include "store/repair/file_salvage.h"
#include "store/tiers/tier.h"
#include "store/tiers/tier_directory.h"

namespace nearstore {
namespace {

namespace fs = std::filesystem;
using SyncCalls = std::vector<std::string>;

// Set only on the thread of a test that listens.
thread_local const fs::path* watched_root = nullptr;
thread_local SyncCalls sync_calls;

// With what the call makes durable: a directory's names, or a file's size and magic.
void note_file_sync(const std::string& call, int descriptor) {
  if (watched_root == nullptr) return;
  const fs::path path = fs::read_symlink("/proc/self/fd/" + std::to_string(descriptor));
  const std::string name = path.lexically_relative(*watched_root);
  if (name.starts_with("..")) return;
  std::string text = call + " " + name + ":";
  if (fs::is_directory(path)) {
    for (const fs::directory_entry& entry : fs::directory_iterator(path))
      text += " " + entry.path().filename().string();
  } else {
    text += " " + std::to_string(fs::file_size(path) / kKiB) + " KiB of " +
            PoolFile(path, PoolFile::Access::kRead).read(0, 8);
  }
  sync_calls.push_back(text);
}

class Syncs : public testing::Test {
 protected:
  // Beside the program, since the temporary directory may be in memory, where nothing is synced.
  Syncs()
      : root_(fs::read_symlink("/proc/self/exe").parent_path() /
              ("syncs-" + std::to_string(getpid()))) {
    fs::create_directories(directory_);
    watched_root = &root_;
    sync_calls.clear();
  }
  ~Syncs() override {
    watched_root = nullptr;
    fs::remove_all(root_);
  }

  static SyncCalls taken() { return std::exchange(sync_calls, {}); }
  DataDirectory open_pool(uint64_t size_bytes) {
    return DataDirectory::open(directory_, size_bytes, MediaKind::kFile);
  }
  // As a start does.
  PoolFile open_tier(uint64_t capacity_bytes) {
    TierDirectory tier(directory_, pool_, PoolFile::Access::kWrite);
    if (!tier.header()) tier.create();
    tier.mend_header();
    return tier.open(capacity_bytes);
  }

  const fs::path root_;
  const fs::path directory_ = root_ / "data";
  const Superblock pool_ = Superblock::create(kMinPoolBytes);
};

TEST_F(Syncs, APoolIsWholeBeforeItHasItsNameAndNamedBeforeItIsUsed) {
  open_pool(16 * kMiB);
  EXPECT_EQ(taken(), (SyncCalls{"fsync data/pool.new: 16384 KiB of NEARSTOR",
                                "fsync data/pool: 16384 KiB of NEARSTOR", "fsync data: pool",
                                "fsync .: data"}));
}

// The start before may have been killed between its rename and the directory's sync.
TEST_F(Syncs, EveryStartSyncsAPoolsSizeAndName) {
  open_pool(16 * kMiB);
  taken();
  open_pool(17 * kMiB);
  EXPECT_EQ(taken(), (SyncCalls{"fsync data/pool: 17408 KiB of NEARSTOR", "fsync data: pool",
                                "fsync .: data"}));
}

TEST_F(Syncs, ATierIsWholeBeforeItHasItsNameAndNamedBeforeItIsUsed) {
  TierFile tier(open_tier(kMiB));
  tier.sync();
  EXPECT_EQ(taken(), (SyncCalls{"fsync data/tier.new: 4 KiB of NEARTIER",
                                "fsync data/tier: 1088 KiB of NEARTIER", "fsync data: tier",
                                "fsync .: data", "fdatasync data/tier: 1088 KiB of NEARTIER"}));
}

TEST_F(Syncs, EveryStartSyncsATiersSizeAndName) {
  open_tier(kMiB);
  taken();
  open_tier(kMiB);
  EXPECT_EQ(taken(), (SyncCalls{"fsync data/tier: 1088 KiB of NEARTIER", "fsync data: tier",
                                "fsync .: data"}));
}

TEST_F(Syncs, AMendedTierHeaderIsSynced) {
  open_tier(kMiB).write(0, "damaged!");
  taken();
  open_tier(0);
  EXPECT_EQ(taken(), SyncCalls{"fsync data/tier: 1088 KiB of NEARTIER"});
}

TEST_F(Syncs, ASalvageMarksOneSuperblockAtATime) {
  open_pool(16 * kMiB);
  taken();
  PoolFile file(directory_ / "pool", PoolFile::Access::kWrite);
  salvage_pool_file(file);
  EXPECT_EQ(taken(), SyncCalls(2, "fsync data/pool: 16384 KiB of NEARSTOR"));
}

TEST_F(Syncs, ClearedBadBlocksAreSynced) {
  open_pool(16 * kMiB);
  taken();
  PoolFile file(directory_ / "pool", PoolFile::Access::kWrite);
  clear_bad_blocks(file, {{kMiB, 4 * kKiB}});
  EXPECT_EQ(taken(), SyncCalls{"fsync data/pool: 16384 KiB of NEARSTOR"});
}

TEST_F(Syncs, AFileIsPersistedFromTheStartOfThePage) {
  const DataDirectory directory = open_pool(16 * kMiB);
  taken();
  directory.media().persist(kMiB + 100, 50);
  const auto start = reinterpret_cast<uintptr_t>(directory.media().data()) + kMiB;
  const SyncCalls expected{"msync 150 bytes at " + std::to_string(start)};
  EXPECT_EQ(taken(), directory.is_memory_backed() ? SyncCalls{} : expected);
}

TEST_F(Syncs, PmemIsFlushedAndABulkWriteDrained) {
  open_pool(16 * kMiB);
  taken();
  Pmem2Library library = Pmem2Library::load();
  library.get_persist_fn = [](Pmem2Library::Map*) -> Pmem2Library::Persist {
    return [](const void* start, size_t size_bytes) {
      sync_calls.push_back("persist " + std::string(static_cast<const char*>(start), size_bytes));
    };
  };
  library.get_drain_fn = [](Pmem2Library::Map*) -> Pmem2Library::Drain {
    return [] { sync_calls.emplace_back("drain"); };
  };
  library.get_memcpy_fn = [](Pmem2Library::Map*) -> Pmem2Library::Copy {
    return [](void* target, const void* source, size_t size_bytes, unsigned flags) {
      sync_calls.push_back("copy with flags " + std::to_string(flags));
      return std::memcpy(target, source, size_bytes);
    };
  };
  PmemMedia media(PoolFile(directory_ / "pool", PoolFile::Access::kWrite), true, library);
  EXPECT_TRUE(media.write_bulk(kMiB, {"head", "value"}));
  media.persist(kMiB + 4, 5);
  EXPECT_EQ(taken(),
            (SyncCalls{"copy with flags 1", "copy with flags 1", "drain", "persist value"}));
}

}  // namespace
}  // namespace nearstore

// These take the place of the C library's throughout the test program.
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" int fsync(int descriptor) {
  nearstore::note_file_sync("fsync", descriptor);
  return static_cast<int>(syscall(SYS_fsync, descriptor));
}

extern "C" int fdatasync(int descriptor) {
  nearstore::note_file_sync("fdatasync", descriptor);
  return static_cast<int>(syscall(SYS_fdatasync, descriptor));
}

extern "C" int msync(void* start, size_t size_bytes, int flags) {
  if (nearstore::watched_root != nullptr && (flags & MS_SYNC) != 0) {
    nearstore::sync_calls.push_back("msync " + std::to_string(size_bytes) + " bytes at " +
                                    std::to_string(reinterpret_cast<uintptr_t>(start)));
  }
  return static_cast<int>(syscall(SYS_msync, start, size_bytes, flags));
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
