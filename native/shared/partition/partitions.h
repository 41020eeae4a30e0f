#pragma once

#include <string>
#include <vector>

#include "shared/log/log_service.h"
#include "shared/partition/term.h"

namespace nearstore::shared {

// What this node does with one partition.
struct PartitionReport {
  enum class State {
    kAbsent,
    // From a checkpoint, or far behind.
    kBuilding,
    kFollowing,
    kClaiming,
    kOwning,
    // Its pool has no room, so it has given the replica up.
    kNoRoom,
    // The log has lost records, and the most advanced replica has not written them back.
    kBroken,
    // Replicas hold different histories.
    kForked,
  };

  uint32_t partition = 0;
  State state = State::kAbsent;
  // The head of its chain.
  std::string owner;
  uint64_t epoch = 0;
  uint64_t sequence = 0;
  // Why it is not served here, for operators.
  std::string trouble;
  // Holders that may be ahead and do not answer.
  std::vector<std::string> missing;
  int64_t size_bytes = 0;
  int64_t bytes_since_checkpoint = 0;
  uint64_t checkpoints = 0;
  bool is_checkpointing = false;
};

// This node's replicas, and the partitions that it owns. For any thread; no call blocks.
class Partitions {
 public:
  struct Options {
    std::string node;
    uint32_t count;
  };

  // Once the store has recovered, and has the cluster's id. It finds the replicas in the pool,
  // which answer local reads and peers' questions even before there are logs.
  Partitions(Engine& engine, Peers& peers, LeaseService& leases, Options options);
  // After `stop` has called back, or the lanes have stopped.
  ~Partitions();

  // For requests.

  uint32_t count() const;
  // Null unless this node serves the partition.
  TermRef term(uint32_t partition) const;
  // Whom to ask, the likeliest owner first. This node may be among them.
  std::vector<std::string> candidates(uint32_t partition) const;
  // What this node's replica takes the owner to be. Empty without one.
  std::string known_owner(uint32_t partition) const;
  // A request has come, and its caller has found no owner. A holder then claims the partition once
  // the owner's lease has run out. The waiter is woken when a term begins here or the owner
  // changes. Returns why waiting here is of no use, if it is not.
  std::optional<std::string> want_owner(uint32_t partition, Waiter& waiter);
  // Whether the replica is whole. It ceases to be before it loses its first key.
  bool serves_local_reads(uint32_t partition) const;
  int64_t clock_ms(uint32_t partition) const;

  // For the code that decides.

  // The service must last until `stop` has called back. Nothing is appended while it is paused.
  void start(LogService& logs);
  void pause_appends(bool is_paused);
  // The nodes that should hold it, with its wanted owner first. A node that is listed builds a
  // replica, and the first claims the partition. An owner that is not first hands over once the
  // first has caught up. A node that is not listed deletes its replica, unless it is the owner.
  void assign(uint32_t partition, std::vector<std::string> holders);
  // A hint from heartbeats, for a node that has no replica.
  void note_owner(uint32_t partition, std::string node, uint64_t epoch);
  // At the owner. The log is trimmed once the seal counts.
  void checkpoint(uint32_t partition);
  // For a broken or forked partition: this node's replica becomes its history.
  void accept_loss(uint32_t partition);
  std::vector<PartitionReport> reports() const;
  // Hands every partition over, and stops following. It ends within about three seconds.
  void stop(std::function<void()> on_done);
};

}  // namespace nearstore::shared
