#pragma once

#include <gtest/gtest.h>

#include "fixtures/shared_cluster.h"

namespace nearstore::shared {

using ReplicaState = PartitionReport::State;

constexpr LogId kEffectsLog{Topic::kEffects, 0};
constexpr LogId kCheckpointsLog{Topic::kCheckpoints, 0};

// One transaction that has run at an owner of the tenant "shop", on the test's own thread.
struct OwnerCall {
  Term::Verdict verdict() const { return term->await(ticket, *std::make_shared<Nobody>()); }
  // Whether it is released, once that is decided.
  bool succeeds() const {
    EXPECT_TRUE(eventually([&] { return verdict() != Term::Verdict::kWaiting; }));
    return verdict() == Term::Verdict::kReleased;
  }

  bool is_void() const { return term->is_void(commit_ticket); }

  TermRef term;
  // Without a lease, the reply waits for a later ticket than the commit's.
  Ticket ticket;
  Ticket commit_ticket;
  // Before it ran.
  std::optional<std::string> old_value;
};

// Given a key's value, the one to store, or nothing to leave it.
using Update = std::function<std::optional<std::string>(const std::optional<std::string>&)>;

// Empty if the node does not serve, or cannot commit at the moment.
std::optional<OwnerCall> try_update(SharedCluster::Node& node, const std::string& key,
                                    const Update& update, int64_t deadline_ms = 0);
// These wait until the node serves, and ask it to.
OwnerCall begin_put(SharedCluster::Node& node, const std::string& key, const std::string& value);
// One transaction, which is too large for one record.
OwnerCall begin_large_put(SharedCluster::Node& node);
void put(SharedCluster::Node& node, const std::string& key, const std::string& value,
         int64_t deadline_ms = 0);
void erase(SharedCluster::Node& node, const std::string& key);
std::optional<std::string> get(SharedCluster::Node& node, const std::string& key);

// From the node's pool.
std::optional<std::string> get_local(SharedCluster::Node& node, const std::string& key);
bool comes_to_hold(SharedCluster::Node& node, const std::string& key,
                   const std::optional<std::string>& value);

// Why the node will not serve, if it says so.
std::optional<std::string> want_owner(SharedCluster::Node& node);
// Asks all the while, for several times a claimant's wait.
bool refuses_to_serve(SharedCluster::Node& node);
// Returns once the logs are trimmed behind it.
void checkpoint(SharedCluster& cluster, const std::string& owner);

}  // namespace nearstore::shared
