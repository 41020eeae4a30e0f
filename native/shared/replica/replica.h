#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "engine/engine.h"
#include "shared/replica/layout.h"

namespace nearstore::shared {

class ChangeListener;
class Proposals;

// The confirmed state of one partition in this node's pool: keys, facts, the retry table and staged
// values. It knows payloads, and nothing of the chain that carries them. One task at a time uses
// it, on a lane's thread. Where a call returns false, make it again once the waiter is woken.
class Replica {
 public:
  // A checkpoint's content: the state as of its opening, while later payloads are applied.
  class Dump {
   public:
    virtual ~Dump() = default;
    // Empty if it has to be asked again once the waiter is woken, or is done. Throws a Refusal. It
    // reads slower tiers, so it is for the batch lane. A payload waits for a dump that is far
    // behind.
    virtual std::optional<std::string> next(Waiter& waiter) = 0;
    virtual bool is_done() const = 0;
  };

  // What it needs of an engine.
  struct Host {
    Store& store;
    // With the tenant's name set. Throws a Refusal.
    std::function<Account&(std::string_view tenant)> open_account;
    std::function<void(int64_t time_ns, Waiter&)> wake_at;
  };

  // Once the store has recovered.
  Replica(Engine& engine, uint32_t partition, uint32_t partitions);
  Replica(Host host, uint32_t partition, uint32_t partitions);
  ~Replica();

  // What came with the last payload. Empty if the pool has no replica. A restart finds a payload
  // whole or not at all, and goes back to before the first piece of an unfinished transaction.
  const std::string& position() const;
  // Applies a counted record's payload, which may be empty, or the next one of a dump. The position
  // is opaque. A transaction that spans payloads takes effect with its last. Throws a Refusal if
  // the pool has no room, or is damaged.
  bool apply(std::string_view payload, std::string_view position, Waiter& waiter);
  // At each claim: forgets the unfinished transaction and the staged values of the earlier owner.
  void begin_epoch();
  // Deletes everything, in steps. The position goes first.
  bool clear(Waiter& waiter);
  // Null if it has to be asked again once the waiter is woken. Applied in order to an empty
  // replica, its payloads rebuild this one.
  std::unique_ptr<Dump> dump(Waiter& waiter);

  // For an owner that has applied every counted record. It applies its own payloads like any
  // other, in order, once they are released. The waiter is woken when there is something to take.
  std::shared_ptr<Proposals> begin_proposing(std::function<int64_t()> clock_ms, Waiter& waiter);

  // It is told of each key just before a payload changes it, with no ticket.
  void listen(ChangeListener& listener);

  // From any thread.

  struct Holding {
    std::string tenant;
    int64_t keys;
    int64_t bytes;
    Layout layout;
    // What a write that was lately refused for want of an allowance would have made of those.
    int64_t wanted_keys;
    int64_t wanted_bytes;
  };
  // At the owner, pending commits are included.
  std::vector<Holding> holdings() const;
  int64_t size_bytes() const;
  // The same object for every partition of a tenant. Not to be called inside a transaction.
  static Keyspace& keyspace_of(Engine& engine, Tenant& tenant, Layout layout);
  // These two read what is confirmed, and are not to be called inside a transaction either.
  static std::optional<std::string> find_fact(Engine& engine, const Tenant& tenant,
                                              uint32_t partition, std::string_view name);
  static Standing standing(Engine& engine, const Tenant& tenant, Layout layout, uint32_t partition,
                           uint32_t partitions);

 private:
  class Parts;

  const std::unique_ptr<Parts> parts_;
};

}  // namespace nearstore::shared
