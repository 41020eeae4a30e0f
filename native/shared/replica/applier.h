#pragma once

#include "shared/replica/backlog.h"
#include "shared/replica/notes.h"
#include "store/transaction/blob_writer.h"

namespace nearstore::shared::replication {

// Makes one payload, with its position, one transaction of the pool. All of those go to the same
// log, so a crash keeps the payloads up to some point and nothing after it.
class Applier {
 public:
  Applier(const Replica::Host& host, Holdings& holdings, Notes& notes)
      : host_(host), holdings_(holdings), notes_(notes), transaction_(host.store) {}

  // Decodes a payload that is no piece, and throws a Refusal if it does not fit the replica. The
  // bytes must last until `commit` returns.
  void plan(std::string_view payload, std::string_view position);
  // Those whose keys the plan changes. One may be listed twice.
  std::span<Holding* const> changed_holdings() const { return changed_; }
  // The flight is given if this node proposed the payload, and `land` is then called under the
  // transaction's locks. False if the payload must be planned again once the waiter is woken.
  bool commit(const Flight* flight, const std::function<void()>& land, Waiter& waiter);
  // Drops what was done towards a payload that will not be committed.
  void abandon();

  ChangeListener* listener = nullptr;

 private:
  struct KeyEffect {
    EffectKind kind;
    Holding* holding;
    std::string_view key;
    std::string_view bytes;
    uint64_t version;
    int64_t deadline_ms;
    uint64_t inherited_bytes;
  };
  // What the effects so far have chosen.
  struct Context {
    Holding& tenant() const;

    Holding* holding = nullptr;
    uint64_t version = 0;
    RetryEntry* channel = nullptr;
  };

  void plan_effect(const Effect& effect, Context& context);
  void plan_key(const Effect& effect, const Context& context);
  void plan_slice(const Effect& effect, const Holding& holding);
  RetryEntry& entry_of(const ChannelId& channel);
  bool store_slice(const Flight* flight, Waiter& waiter);
  void write_keys(const Flight* flight);
  Value compose(const KeyEffect& effect);
  Value staged_value(uint64_t id, const Holding& holding) const;
  void tell_listener() const;

  const Replica::Host& host_;
  Holdings& holdings_;
  Notes& notes_;
  Transaction transaction_;
  Fetches fetches_;
  std::vector<KeyEffect> keys_;
  std::vector<Holding*> changed_;
  NoteChanges changes_;
  // Of the planned slice.
  std::string_view slice_bytes_;
  std::optional<BlobWriter> slice_writer_;
};

}  // namespace nearstore::shared::replication
