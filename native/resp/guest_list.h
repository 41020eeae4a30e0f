#pragma once

#include <cstdint>
#include <mutex>
#include <optional>
#include <set>

namespace nearstore::resp {

// The connections that have not proved a tenant. No quota covers them, so past a limit the oldest
// has to go, which leaves descriptors for those who do log in.
class GuestList {
 public:
  GuestList();

  // Returns the connection that is now evicted, if any is.
  std::optional<uint64_t> add(uint64_t id);
  void remove(uint64_t id);
  bool is_evicted(uint64_t id);
  // Many of the evicted still wait for a verdict, so that newcomers had better wait too.
  bool is_overfull();

 private:
  const size_t limit_;
  std::mutex mutex_;
  std::set<uint64_t> waiting_;
  std::set<uint64_t> evicted_;
};

}  // namespace nearstore::resp
