#pragma once

#include <string>
#include <vector>

#include "shared/log/log_service.h"
#include "shared/partition/owner/term.h"
#include "shared/partition/state/report.h"

namespace nearstore::shared {

namespace ownership {
class Partition;
class Watch;
}  // namespace ownership

// This node's replicas, and the partitions that it owns. For any thread; no call blocks.
class Partitions {
 public:
  using Options = PartitionOptions;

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
  // The log has lost records and takes new ones, and only a replica's work keeps an owner away.
  bool is_being_restored(uint32_t partition) const;
  // Whether the replica is whole. It ceases to be before it loses its first key.
  bool serves_local_reads(uint32_t partition) const;
  int64_t clock_ms(uint32_t partition) const;
  // A request has met damage in the replica, which is then built again.
  void note_damage(uint32_t partition);

  // For the code that decides.

  // The service must last until `stop` has called back. The logs are not used while it is paused.
  void start(LogService& logs);
  void pause_appends(bool is_paused);
  // Every node that may have a replica, absent ones too. An empty log is claimed only once all of
  // them have said that they have none.
  void set_members(std::vector<std::string> nodes);
  // The format of the records that it writes. Throws std::invalid_argument if it knows no such.
  void set_write_version(uint32_t version);
  // The nodes that should hold it, with its wanted owner first. A node that is listed builds a
  // replica, and the first claims the partition. An owner that is not first hands over once the
  // first has caught up. A node that is not listed deletes its replica once a listed one has it.
  void assign(uint32_t partition, std::vector<std::string> holders);
  // A hint from heartbeats, for a node that has no replica.
  void note_owner(uint32_t partition, std::string node, uint64_t epoch);
  // At the owner. The log is trimmed once the seal counts.
  void checkpoint(uint32_t partition);
  // For a broken or forked partition: this node's replica becomes its history.
  void accept_loss(uint32_t partition);
  // For a superseded replica that has been exported.
  void discard_replica(uint32_t partition);
  std::vector<PartitionReport> reports() const;
  // Those that have not answered since this node found that Kafka has lost records.
  std::vector<std::string> unheard_nodes() const { return host_.unheard.names(); }
  std::vector<Replica::Holding> holdings(uint32_t partition) const;
  // Hands every partition over, and stops following. It ends within about three seconds.
  void stop(std::function<void()> on_done);

 private:
  ownership::Partition& at(uint32_t partition) const { return *partitions_.at(partition); }
  void wake_all() const;
  void note_stopped();

  ownership::Host host_;
  std::vector<std::shared_ptr<ownership::Partition>> partitions_;
  std::shared_ptr<ownership::Watch> watch_;
  std::mutex stop_mutex_;
  size_t stopped_count_ = 0;
  std::vector<std::function<void()>> on_stopped_;
};

}  // namespace nearstore::shared
