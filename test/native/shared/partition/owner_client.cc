#include "owner_client.h"

namespace nearstore::shared {
namespace {

// A transaction's body, which returns the key's old value.
using OwnerBody = std::function<std::optional<std::string>(Transaction&, Keyspace&)>;

Tenant& shop_of(SharedCluster::Node& node) { return node.engine.tenants().named("shop"); }

uint32_t home_of(SharedCluster::Node& node) {
  return home_partition("shop", node.partitions->count());
}

std::optional<std::string> value_in(Transaction& transaction, Keyspace& keyspace,
                                    const std::string& key) {
  const std::optional<Entry> entry = transaction.find(keyspace, key);
  if (!entry) return std::nullopt;
  const Value value = transaction.value_of(*entry);
  std::string bytes(value.size_bytes(), '\0');
  value.copy_to(bytes.data(), 0, bytes.size());
  return bytes;
}

std::optional<OwnerCall> try_at_owner(SharedCluster::Node& node, const OwnerBody& body) {
  OwnerCall call{.term = node.partitions->term(home_of(node))};
  if (!call.term) return std::nullopt;
  try {
    Writer writer(call.term->proposals(), shop_of(node), Layout::kWhole, {}, nullptr);
    Transaction transaction(node.engine.store());
    DurabilityMarks marks;
    const auto nobody = std::make_shared<Nobody>();
    if (!transaction.run(
            {.log = KeyLog::kBatch, .marks = marks, .waiter = *nobody, .proposer = &writer},
            [&] { call.old_value = body(transaction, writer.keyspace()); })) {
      return std::nullopt;
    }
    call.commit_ticket = marks.ticket;
    call.ticket = call.term->ticket_for(marks);
    return call;
  } catch (const TermEnded&) {
    return std::nullopt;
  }
}

OwnerBody updating(const std::string& key, const Update& update, int64_t deadline_ms) {
  return [=](Transaction& transaction, Keyspace& keyspace) {
    std::optional<std::string> old_value = value_in(transaction, keyspace, key);
    if (std::optional<std::string> value = update(old_value))
      transaction.put(keyspace, key, {{}, transaction.keep(std::move(*value))}, deadline_ms);
    return old_value;
  };
}

OwnerCall begin_at_owner(SharedCluster::Node& node, const OwnerBody& body) {
  std::optional<OwnerCall> call;
  const bool has_run = eventually([&] {
    call = try_at_owner(node, body);
    if (!call) want_owner(node);
    return call.has_value();
  });
  if (has_run) return *call;
  const PartitionReport report = node.partitions->reports()[home_of(node)];
  throw std::runtime_error(node.name + " does not serve, in state " +
                           std::to_string(static_cast<int>(report.state)) + ": " + report.trouble);
}

OwnerCall finish_at_owner(SharedCluster::Node& node, const OwnerBody& body) {
  for (int attempt = 0; attempt < 20; ++attempt) {
    if (OwnerCall call = begin_at_owner(node, body); call.succeeds()) return call;
  }
  throw std::runtime_error("every term of " + node.name + " ends early");
}

}  // namespace

std::optional<OwnerCall> try_update(SharedCluster::Node& node, const std::string& key,
                                    const Update& update, int64_t deadline_ms) {
  return try_at_owner(node, updating(key, update, deadline_ms));
}

OwnerCall begin_put(SharedCluster::Node& node, const std::string& key, const std::string& value) {
  return begin_at_owner(node, updating(key, [&](const auto&) { return value; }, 0));
}

OwnerCall begin_large_put(SharedCluster::Node& node) {
  const std::string value(50 * kKiB, 'L');
  return begin_at_owner(node, [&](Transaction& transaction, Keyspace& keyspace) {
    for (int index = 0; index < 30; ++index)
      transaction.put(keyspace, transaction.keep("large" + std::to_string(index)), {{}, value}, 0);
    return std::nullopt;
  });
}

void put(SharedCluster::Node& node, const std::string& key, const std::string& value,
         int64_t deadline_ms) {
  finish_at_owner(node, updating(key, [&](const auto&) { return value; }, deadline_ms));
}

void erase(SharedCluster::Node& node, const std::string& key) {
  finish_at_owner(node, [&](Transaction& transaction, Keyspace& keyspace) {
    transaction.remove(keyspace, key);
    return std::nullopt;
  });
}

std::optional<std::string> get(SharedCluster::Node& node, const std::string& key) {
  return finish_at_owner(node, updating(
                                   key, [](const auto&) { return std::nullopt; }, 0))
      .old_value;
}

std::optional<std::string> get_local(SharedCluster::Node& node, const std::string& key) {
  Keyspace& keyspace = Replica::keyspace_of(node.engine, shop_of(node), Layout::kWhole);
  Transaction transaction(node.engine.store());
  std::optional<std::string> value;
  transaction.run_unattended(KeyLog::kBatch, [&] {
    transaction.follow_log(0);
    value = value_in(transaction, keyspace, key);
  });
  return value;
}

bool comes_to_hold(SharedCluster::Node& node, const std::string& key,
                   const std::optional<std::string>& value) {
  return eventually([&] {
    return node.partitions->serves_local_reads(home_of(node)) && get_local(node, key) == value;
  });
}

std::optional<std::string> want_owner(SharedCluster::Node& node) {
  return node.partitions->want_owner(home_of(node), *std::make_shared<Nobody>());
}

bool refuses_to_serve(SharedCluster::Node& node) {
  const int64_t end_ns = monotonic_ns() + 3 * quick_timings().claim_wait_ns;
  eventually([&] {
    want_owner(node);
    return node.partitions->term(home_of(node)) || monotonic_ns() > end_ns;
  });
  return node.partitions->term(home_of(node)) == nullptr;
}

void checkpoint(SharedCluster& cluster, const std::string& owner) {
  const int64_t end = cluster.logs.log(kEffectsLog).end();
  EXPECT_TRUE(eventually([&] {
    const PartitionReport report = cluster.report(owner);
    if (cluster.logs.log(kEffectsLog).first >= end - 1) return true;
    if (!report.is_checkpointing) cluster[owner].partitions->checkpoint(0);
    std::this_thread::sleep_for(std::chrono::nanoseconds(2 * quick_timings().trim_delay_ns));
    return false;
  }));
}

}  // namespace nearstore::shared
