#pragma once

#include <array>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "engine/engine.h"
#include "shared/replica/layout.h"

namespace nearstore::shared {

// Counts an owner's commits from 1, in the order of the log.
using Ticket = uint64_t;

// One caller's ordered requests to one partition. It is never used twice.
using ChannelId = std::array<uint64_t, 2>;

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

  // For the owner's log.

  // At most `max_bytes`. Commits go before the chunks of staged values, and neither starves.
  std::optional<Payload> take(size_t max_bytes);
  // A ticket that no payload taken so far covers. The next one does, and may be empty.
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
};

// Thrown by a commit to closed proposals, with nothing changed. It is no std::exception.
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
  // Called during a commit, when the request's reply is complete. Empty if it is too large.
  using ReplySource = std::function<std::string_view()>;

  // On a lane's thread, outside any transaction. An earlier Writer of the channel can commit no
  // more, and gets TermEnded.
  Writer(std::shared_ptr<Proposals> proposals, Tenant& tenant, Layout layout, ChannelId channel,
         ReplySource reply);
  ~Writer() override;

  Keyspace& keyspace() const;
  // The partition's shards of that keyspace: all of them for a whole tenant.
  std::pair<uint32_t, uint32_t> shard_range() const;
  History history() const;
  // Before each request, of which at most one transaction has writes of its own.
  void begin_request(uint64_t number, uint64_t acknowledged_through);
  // The caller has had every reply, and will send nothing more.
  void end_channel();
  // Sends a large argument to the log ahead of its request, so that other commits pass it. False
  // until all of it is on its way; the waiter is then woken. The blob is in the keyspace's account.
  bool stage(const BlobRef& blob, Waiter& waiter);

  // Facts are a tenant's small named values in a partition. They are logged and checkpointed with
  // its keys, and no command on keys sees them. The first two are for a transaction's body.
  std::optional<std::string> find_fact(Transaction& transaction, std::string_view name);
  void set_fact(Transaction& transaction, std::string_view name, std::optional<std::string> value);

  int64_t clock_ms() override;
  uint64_t take_version() override;
  void propose(WriteSet& changes, DurabilityMarks& marks) override;
};

}  // namespace nearstore::shared
