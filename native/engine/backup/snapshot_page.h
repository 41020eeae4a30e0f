#pragma once

#include <functional>

#include "store/transaction/keyspace_snapshot.h"

namespace nearstore {

// Some keys of a snapshot, as an export has them. Reading tells the tiering policy nothing, so no
// value moves for it.
class SnapshotPage {
 public:
  struct Loss {
    // None if the name is damaged too.
    std::optional<std::string> key;
    std::string cause;
  };

  bool is_complete() const;
  // Takes one key, or else has `scan` run the snapshot's scan in a transaction. Returns the cost.
  uint64_t add_from(KeyspaceSnapshot& snapshot, const std::function<void()>& scan);

  // Keys with other versions are left out.
  uint64_t first_version = 0;
  uint64_t end_version = UINT64_MAX;

  // BackupEntries, end to end.
  std::string entries;
  // It ends the page. The others stay in the snapshot, where a writer can claim their room.
  std::optional<KeyDump> large;
  std::vector<Loss> losses;
  bool is_last = false;

 private:
  uint64_t add(KeyspaceSnapshot::Image image);

  uint64_t scans_ = 0;
};

}  // namespace nearstore
