#pragma once

#include "server/forwarding/cluster_gate.h"
#include "server/forwarding/executor/settled_reader.h"
#include "server/protocol/replies.h"

namespace nearstore::forwarding {

// The reads that need no channel. They are for a caller that has nothing unanswered, or they would
// overtake its writes.
class DirectReads {
 public:
  DirectReads(ClusterGate& gate, Tenant& tenant, Waiter& waiter)
      : gate_(gate), tenant_(tenant), state_(gate.state_of(tenant.name())), waiter_(waiter) {}
  DirectReads(const DirectReads&) = delete;
  DirectReads& operator=(const DirectReads&) = delete;
  ~DirectReads() { count_traffic(); }

  // False if the command has to be sent, and then nothing is written. Throws as a command does.
  // The replies are the call's own.
  bool answer(const Command& command, Call& call, resp::Replies& replies, bool reads_locally);
  // The command is sent after all. A read may get a lease for next time.
  void note_sent(const Command& command, const Call& call, int protocol);
  // Before each request of the connection. One that had come when the last was answered under a
  // lease may be answered as of the same time, which saves it a look at the clock.
  void begin_request(bool had_come) {
    as_of_ns_ = had_come ? last_hit_ns_ : 0;
    last_hit_ns_ = 0;
  }
  // At the end of a slice.
  void count_traffic();

  // Where the next read is likely to run, if it will run here.
  Keyspace* likely_keyspace() const { return reader_ ? reader_->likely_keyspace() : nullptr; }
  uint64_t memory_bytes() const { return reader_ ? reader_->memory_bytes() : 0; }

 private:
  // kNoPartition for keys of several hash tags.
  uint32_t partition_of(const Command& command, const Call& call, shared::Layout layout) const;
  bool answer_under_lease(const shared::LeasedRead& read, Call& call, resp::Replies& replies,
                          uint32_t partition);
  void note_answered(uint32_t partition, Path path);

  ClusterGate& gate_;
  Tenant& tenant_;
  ClusterGate::TenantState& state_;
  Waiter& waiter_;
  Host* host_ = nullptr;
  uint32_t home_partition_ = 0;
  std::optional<SettledReader> reader_;
  // Since the caller last had nothing unanswered.
  bool has_sent_write_ = false;
  uint64_t sent_count_ = 0;
  // How many more of its bursts are sent whole, since a recent one had writes among many reads.
  int mixed_bursts_ = 0;
  int64_t as_of_ns_ = 0;
  int64_t last_hit_ns_ = 0;
  uint64_t uncounted_ = 0;
  uint32_t uncounted_partition_ = 0;
  Path uncounted_path_ = Path::kOwner;
};

}  // namespace nearstore::forwarding
