#pragma once

#include <map>
#include <mutex>

#include "engine/backup/snapshot_page.h"
#include "scheduler/alarms.h"

namespace nearstore::forwarding {

// The snapshots that exports read from this node's partitions, one page with each request. For any
// thread.
class HeldSnapshots final : public Waiter {
 public:
  struct Held {
    // Guards the rest. A request that is sent again may meet its first copy.
    std::mutex mutex;
    // What the pool has to have before the snapshot is taken.
    uint64_t ticket = 0;
    std::optional<KeyspaceSnapshot> snapshot;
    // The latest stays, since its reply may be lost.
    SnapshotPage page;
    int64_t page_number = 0;
  };

  explicit HeldSnapshots(Alarms& alarms) : alarms_(alarms) {}

  // Makes one if need be. Throws a Refusal if there are too many.
  std::shared_ptr<Held> open(const std::string& id);
  // Null if there is none.
  std::shared_ptr<Held> find(const std::string& id);
  void close(const std::string& id);

  // Lets go of those whose readers have gone.
  void wake() override;

 private:
  struct Lease {
    std::shared_ptr<Held> held;
    int64_t end_ns = 0;
  };

  Alarms& alarms_;
  std::mutex mutex_;
  std::map<std::string, Lease> leases_;
  bool has_alarm_ = false;
};

}  // namespace nearstore::forwarding
