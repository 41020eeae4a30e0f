#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "engine/engine.h"
#include "shared/replica/layout.h"

namespace nearstore::shared {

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
    // Empty if it has to be asked again once the waiter is woken, or is done. Throws a Refusal.
    virtual std::optional<std::string> next(Waiter& waiter) = 0;
    virtual bool is_done() const = 0;
  };

  // Once the store has recovered.
  Replica(Engine& engine, uint32_t partition, uint32_t partitions);
  ~Replica();

  // What came with the last payload that is wholly in the pool. Empty if the pool has no replica.
  // After a crash, the next payload may be there in part, and applying it then does the rest.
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

  // From any thread.

  struct Holding {
    std::string tenant;
    int64_t keys;
    int64_t bytes;
  };
  std::vector<Holding> holdings() const;
  int64_t size_bytes() const;
  // The same object for every partition of a tenant. Not to be called inside a transaction.
  static Keyspace& keyspace_of(Engine& engine, Tenant& tenant, Layout layout);
};

}  // namespace nearstore::shared
