#pragma once

#include <atomic>
#include <mutex>

#include "shared/leases/lease_service.h"
#include "shared/leases/read_leases.h"
#include "shared/log/log_service.h"
#include "shared/partition/chain/record.h"
#include "shared/partition/heads/heads.h"
#include "shared/partition/host/options.h"
#include "shared/partition/host/unheard_nodes.h"

namespace nearstore::shared::ownership {

// What all the partitions of one node share. For any thread.
class Host {
 public:
  Host(Engine& engine, Peers& peers, LeaseService& leases, PartitionOptions options,
       Heads::Respond respond);

  const std::string& node() const { return options.node; }
  const PartitionTimings& timings() const { return options.timings; }
  int64_t wall_offset_ms() const { return options.wall_clock_ms() - uptime_ms(); }

  void start(LogService& logs) { logs_ = &logs; }
  // False if that changes nothing.
  bool pause(bool is_paused);
  bool may_use_logs() const { return logs_ != nullptr && !is_paused_; }
  // The next three are for after `start`.
  LogService& logs() const { return *logs_; }
  // While this stays the same, no log has lost a record.
  uint64_t connection() const { return logs().disconnection_count() + pause_count_; }
  void append(LogId log, std::string bytes, std::function<void(LogService::Appended)> on_done);

  std::string encode(ChainRecord& record) const { return codec.encode(record, write_version); }

  void set_members(Names members);
  Names members() const;
  // One of the logs has proved to lack records that it had.
  void note_loss();

  Engine& engine;
  LeaseService& leases;
  const PartitionOptions options;
  const RecordCodec codec;
  // No earlier process can have used this pool since.
  const int64_t started_ns = monotonic_ns();
  Flow& sending_flow;
  Flow& applying_flow;
  Flow& building_flow;
  Heads heads;
  UnheardNodes unheard{heads, timings().answer_timeout_ns};
  std::atomic<uint8_t> write_version = kOldestRecordVersion;
  std::atomic<bool> is_stopping = false;

 private:
  std::atomic<LogService*> logs_ = nullptr;
  std::atomic<bool> is_paused_ = false;
  std::atomic<uint64_t> pause_count_ = 0;
  mutable std::mutex mutex_;
  Names members_;
};

}  // namespace nearstore::shared::ownership
