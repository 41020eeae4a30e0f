#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "engine/engine.h"
#include "shared/replica/channel_id.h"
#include "shared/replica/layout.h"
#include "store/index/change_stamps.h"

namespace nearstore::shared {

namespace replication {
class Draft;
struct Batch;
struct FactsVersion;
struct ProposingChannel;
struct ProposingTenant;
struct Staging;
struct Target;
struct TermState;
}  // namespace replication

// Counts an owner's commits from 1, in the order of the log.
using Ticket = uint64_t;

// Told of each pending change, under the lock of its shard and before the change can be taken.
class ChangeListener {
 public:
  virtual ~ChangeListener() = default;
  virtual void on_change(const Keyspace& keyspace, const HashedKey& key, Ticket ticket) = 0;
  virtual void on_flush(const Keyspace& keyspace, Ticket ticket) = 0;
};

// The pending commits of one term of ownership, and the payloads that they become. For any thread.
class Proposals {
 public:
  struct Payload {
    std::string bytes;
    // Once this payload and all before it count, so does every commit up to this one.
    Ticket last_ticket;
  };

  // For Replica.
  explicit Proposals(std::shared_ptr<replication::TermState> state);
  Proposals(const Proposals&) = delete;
  Proposals& operator=(const Proposals&) = delete;
  ~Proposals();

  // For the owner's log.

  // At most `max_bytes`, which is 64 or more. Commits and the slices of staged values take turns.
  std::optional<Payload> take(size_t max_bytes);
  // A ticket at or above all others, that no payload taken so far covers. Its payload may be empty.
  Ticket barrier();
  Ticket last_ticket() const;
  // Before any commit. The listener must last until `discard` has returned.
  void listen(ChangeListener& listener);
  // Proposes deletes for some keys whose deadlines have passed. On a lane's thread. Returns the
  // milliseconds until it should be called again.
  int64_t sweep();
  // From now on every commit is refused with TermEnded.
  void close();
  // Closes, and forgets whatever is pending and not applied. On a lane's thread.
  void discard();

 private:
  friend class Writer;

  const std::shared_ptr<replication::TermState> state_;
};

// Thrown by a commit to closed proposals, or to a layout that is not served, with nothing changed.
// It is no std::exception.
struct TermEnded {};

// Runs one channel's transactions at the owner. Give it to them as their proposer.
class Writer final : public Proposer {
 public:
  // What the log holds of the channel, pending commits included.
  struct History {
    // No request at or below it may run again.
    uint64_t highest_request = 0;
    // Of the requests that wrote, as far as their caller has not acknowledged them. A reply that
    // was too large to log is empty.
    std::map<uint64_t, std::string> replies;
    // To be awaited before any of this is told.
    Ticket ticket = 0;
  };
  // Called during a commit, when the request's reply is complete and nothing can refuse it any
  // more. Empty if it is too large.
  using ReplySource = std::function<std::string_view()>;

  // On a lane's thread, outside any transaction. An earlier Writer of the channel can commit no
  // more, and gets TermEnded. Any number may have no channel, and their replies are not logged.
  Writer(const std::shared_ptr<Proposals>& proposals, Tenant& tenant, Layout layout,
         ChannelId channel, ReplySource reply);
  Writer(const Proposals& proposals, Account& account, Layout layout, ChannelId channel,
         ReplySource reply);
  Writer(const Writer&) = delete;
  Writer& operator=(const Writer&) = delete;
  ~Writer() override;

  Keyspace& keyspace() const;
  // The partition's shards of that keyspace: for a whole tenant, all at its home and none
  // elsewhere.
  ShardRange shard_range() const override;
  // By the fact `layout`. Only a transaction that sets a fact may change keys that are not served.
  Standing standing(DurabilityMarks& marks);
  const ChangeStamps& stamps() const;
  History history() const;
  // Before each request, of which at most one transaction has writes of its own.
  void begin_request(uint64_t number, uint64_t acknowledged_through);
  // The caller has had every reply, and will send nothing more.
  void end_channel();
  // Sends a large argument to the log ahead of its request, so that other commits pass it. False
  // until all of it is on its way; the waiter is then woken. The blob is in the keyspace's account.
  bool stage(const BlobRef& blob, Waiter& waiter);
  // Frees what was staged for a request that has ended without a commit.
  void unstage();
  // For a transaction's body, which then holds the partition's shards. Pending commits count.
  Use use(Transaction& transaction);

  std::optional<std::string> find_fact(Transaction& transaction, std::string_view name) override;
  void set_fact(Transaction& transaction, std::string_view name,
                std::optional<std::string> value) override;
  bool await_applied(uint64_t& ticket, Waiter& waiter) override;
  const PendingWrites& begin_attempt() override;
  int64_t clock_ms() override;
  uint64_t take_version() override;
  int64_t key_count() override;
  uint64_t propose(const Proposal& proposal, DurabilityMarks& marks) override;
  bool await_progress(Waiter& waiter) override;

 private:
  // What a commit is given before it takes the lock.
  struct Stamp {
    uint64_t version;
    int64_t now_ms;
    int64_t reserved_bytes;
  };

  const replication::FactsVersion& facts();
  replication::Staging* find_staging(const Blob& blob) const;
  // True once all of them have been taken.
  bool stage_all(std::span<const BlobRef> blobs);
  void check_quota(const Proposal& proposal, Use allowance, DurabilityMarks& marks);
  int64_t reserve_room(const Proposal& proposal, std::optional<Charge>& room);
  bool logs_reply(const Proposal& proposal) const;

  // These need the lock of the term's state.
  void check_may_commit(const Proposal& proposal, DurabilityMarks& marks);
  Ticket enqueue(const Proposal& proposal, const Stamp& stamp);
  void log_reply(replication::Batch& batch, std::string_view reply, int64_t now_ms);
  void log_facts(replication::Batch& batch);
  void leave_channel();

  const std::shared_ptr<replication::TermState> state_;
  const ChannelId channel_id_;
  const ReplySource reply_;
  const std::unique_ptr<replication::Draft> draft_;
  // For its settings, if it is known.
  Tenant* configured_ = nullptr;
  replication::ProposingTenant* tenant_ = nullptr;
  replication::Target* target_ = nullptr;
  std::shared_ptr<replication::ProposingChannel> channel_;
  std::shared_ptr<const replication::FactsVersion> facts_;
  // By the ids of their blobs.
  std::map<uint64_t, std::shared_ptr<replication::Staging>> stagings_;
  uint64_t request_ = 0;
  uint64_t acknowledged_through_ = 0;
  uint64_t seen_progress_ = 0;
  // The commit whose freed room a refused write is waiting for.
  Ticket room_ticket_ = 0;

  // Of the attempt.
  std::optional<Ticket> read_facts_ticket_;
  std::map<std::string, std::optional<std::string>, std::less<>> fact_changes_;
};

}  // namespace nearstore::shared
