#pragma once

#include <deque>
#include <map>
#include <mutex>

#include "shared/replica/holdings.h"
#include "shared/replica/notes.h"
#include "store/transaction/keyspace_snapshot.h"

namespace nearstore::shared::replication {

// Writes a replica as it was between two payloads. A tenant's snapshot is opened only when its turn
// comes or a payload is about to change its keys, which gives the same keys for less.
class ReplicaDump final : public Replica::Dump {
 public:
  // The start of an unfinished transaction, which came in pieces.
  struct Unfinished {
    std::string bytes;
    uint64_t total_bytes = 0;
  };
  // How its replica reaches it, for as long as it lasts.
  struct Link {
    std::mutex mutex;
    ReplicaDump* dump = nullptr;
  };

  ReplicaDump(Replica::Host host, std::shared_ptr<Holdings> holdings, const Notes& notes,
              Unfinished unfinished);
  ~ReplicaDump() override;

  std::optional<std::string> next(Waiter& waiter) override;
  bool is_done() const override { return is_done_; }

  // For its replica. The last two need the link's lock.

  const std::shared_ptr<Link>& link() const { return link_; }
  // Before a payload changes these. False while too many of their old keys wait to be read, and the
  // waiter is then woken. So writers slow down for a dump, which would otherwise never end.
  bool admit(std::span<Holding* const> changed, Waiter& waiter);
  void fail(const std::string& cause);

 private:
  // One holding's keys.
  struct Source {
    std::unique_ptr<KeyspaceSnapshot> snapshot;
    // As last seen. While there are any, it is among those that are behind.
    uint64_t kept_bytes = 0;
  };
  // A value that goes in slices. It is put under a key at its end, unless it was only staged.
  struct Large {
    std::string tenant;
    Layout layout;
    uint64_t id;
    uint64_t total_bytes;
    Snapshot content;
    std::optional<KeyDump> key;
    uint64_t offset = 0;
  };

  void queue_notes(const Notes& notes);
  std::string next_payload();
  std::string next_of_large();
  std::string next_keys();
  std::string next_piece();
  // Empty if it has only scanned, or has found that the holding is finished.
  std::optional<KeyDump> next_key(Holding& holding);
  Source& open(Holding& holding);
  bool is_far_behind() const;
  void wake_applier();

  const Replica::Host host_;
  const std::shared_ptr<Holdings> holdings_;
  const std::shared_ptr<Link> link_ = std::make_shared<Link>();
  Transaction transaction_;
  std::deque<std::string> note_payloads_;
  std::deque<Large> large_values_;
  std::map<Holding*, Source> sources_;
  std::deque<Holding*> behind_;
  uint64_t kept_bytes_ = 0;
  Unfinished unfinished_;
  uint64_t unfinished_offset_ = 0;
  std::weak_ptr<Waiter> applier_;
  // When the applier began to wait, unless a payload has been read since.
  int64_t waited_since_ns_ = 0;
  std::optional<Refusal> failure_;
  std::atomic<bool> is_done_ = false;
};

}  // namespace nearstore::shared::replication
