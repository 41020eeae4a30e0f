#pragma once

#include <map>
#include <mutex>
#include <set>

#include "shared/replica/backlog.h"
#include "shared/replica/notes.h"

namespace nearstore::shared::replication {

// A tenant's facts as of one commit. They never change.
struct FactsVersion {
  FactsVersion(Facts all, Ticket changed_by, bool is_home);

  const Facts values;
  const Ticket ticket;
  // For each layout.
  const std::array<Standing, 2> standings;
  const bool is_written;
  const Use allowance;
};

struct ProposingTenant {
  std::shared_ptr<const FactsVersion> facts;
  // That of the facts, for those without the lock.
  std::atomic<Ticket> facts_ticket = 0;
  std::atomic<int64_t> backlog_bytes = 0;
  // For each layout.
  std::array<std::optional<Target>, 2> targets;
};

struct ProposingChannel {
  RetryEntry entry;
  Ticket ticket = 0;
  // The only one that may commit.
  const Writer* writer = nullptr;
};

// All that the owner of a partition has proposed in one term, on top of what it had then. Its
// Proposals, its Writers and its Replica share this.
struct TermState {
  TermState(const Replica::Host& host, std::shared_ptr<Holdings> its_holdings, const Notes& notes,
            std::function<int64_t()> clock, Waiter& log_waiter);

  void wake_log() const;
  // Above every earlier one, and rising with the clock, so that none repeats after a loss.
  uint64_t take_version(int64_t now_ms);

  // These take the lock themselves.

  // Null unless this is the oldest payload that was taken and has not been applied.
  std::shared_ptr<const Flight> flight_of(std::string_view payload);
  // Under the locks of the transaction that has applied it.
  void land(const std::shared_ptr<const Flight>& flight);
  // Wakes the writers that have stalled.
  void announce_progress();
  void discard();

  // These need the lock.

  ProposingTenant& tenant_of(Account& account);
  // For a commit that changes only notes, with records of this size. The caller wakes the log.
  EffectWriter begin_bare_commit(int64_t record_bytes);
  void forget_channel(const ChannelId& id, ProposingChannel& channel);

  Store& store;
  const std::function<Account&(std::string_view)> open_account;
  const std::shared_ptr<Holdings> holdings;
  const std::function<int64_t()> clock_ms;
  const std::weak_ptr<Waiter> waiter;
  std::atomic<uint64_t> last_version;

  // For whoever takes payloads, and before the other lock.
  std::mutex take_mutex;
  // A payload that goes in pieces, and how much of it has gone.
  Proposals::Payload split;
  size_t split_bytes = 0;
  Ticket taken_ticket = 0;

  // Under the holdings' lock for sweeps.
  size_t swept_count = 0;
  int64_t next_channel_sweep_ms = 0;

  // It comes after the locks of shards. What is atomic changes only under it.
  std::mutex mutex;
  std::atomic<bool> is_closed = false;
  std::atomic<bool> is_discarded = false;
  std::atomic<Ticket> last_ticket = 0;
  std::atomic<Ticket> applied_ticket = 0;
  // The last commit that frees room in the pool.
  std::atomic<Ticket> freeing_ticket = 0;
  std::atomic<int64_t> backlog_bytes = 0;
  // Rises whenever a stalled writer may go on.
  std::atomic<uint64_t> progress = 0;
  std::set<std::weak_ptr<Waiter>, std::owner_less<>> stalled;
  ChangeListener* listener = nullptr;
  Backlog backlog;
  std::deque<std::shared_ptr<const Flight>> flights;
  uint64_t last_staged_id = 0;
  // Until a tenant is first used.
  std::map<std::string, Facts, std::less<>> confirmed_facts;
  std::map<const Account*, ProposingTenant> tenants;
  std::map<ChannelId, std::shared_ptr<ProposingChannel>> channels;
  int64_t reply_bytes = 0;

 private:
  void release(const Batch::Run& run);
  void withdraw(const Batch& batch);
};

}  // namespace nearstore::shared::replication
