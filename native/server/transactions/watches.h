#pragma once

#include <map>

#include "commands/call.h"

namespace nearstore::resp {

// The keys that one client has named in WATCH.
class Watches {
 public:
  struct Watch {
    std::unique_ptr<KeyObserver> observer;
    // A key that expires has changed too, though nobody may have written that down yet.
    bool had_value;
  };
  using Place = std::pair<const Keyspace*, std::string_view>;

  // Of the call's arguments. It runs its own transactions.
  void add_keys(Call& call);
  // For a transaction's body. Finding a key also locks it, so the answer holds until the end.
  bool has_any_changed(Transaction& transaction) const;
  void clear() {
    watches_.clear();
    memory_bytes_ = 0;
  }

  const std::map<Place, Watch>& all() const { return watches_; }
  uint64_t memory_bytes() const { return memory_bytes_; }

 private:
  std::map<Place, Watch> watches_;
  uint64_t memory_bytes_ = 0;
};

}  // namespace nearstore::resp
