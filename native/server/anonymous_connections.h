#pragma once

#include <cstdint>
#include <map>
#include <mutex>
#include <set>
#include <vector>

#include "engine/tenants/process_limits.h"

namespace nearstore::resp {

// The connections that have not proved a tenant. No quota covers them, so past a limit the oldest
// has to go, which leaves descriptors for those who do log in. A burst gets some seconds beyond
// the limit, on borrowed room.
class AnonymousConnections {
 public:
  explicit AnonymousConnections(ConnectionLoans& loans);

  // True if this is the one that takes the list past its limit.
  bool add(uint64_t id);
  // Returns the connections that are now evicted. To be called often while the list is borrowing.
  std::vector<uint64_t> trim();
  bool is_borrowing();
  void remove(uint64_t id);
  bool is_evicted(uint64_t id);
  // Many of the evicted still wait for a verdict, so that newcomers had better wait too.
  bool is_overfull();

 private:
  const size_t limit_;
  ConnectionLoans& loans_;
  std::mutex mutex_;
  size_t loan_ = 0;
  // With the time at which each came.
  std::map<uint64_t, int64_t> waiting_;
  std::set<uint64_t> evicted_;
};

}  // namespace nearstore::resp
