#pragma once

#include <map>
#include <string>

#include "shared/replica/notes.h"
#include "shared/replica/replica_node.h"
#include "store/transaction/key_scan.h"

namespace nearstore::shared {

struct KeyImage {
  static KeyImage of(const Entry& entry, const Value& value) {
    KeyImage image{.deadline_ms = entry.deadline_ms, .version = entry.version};
    value.read(0, value.size_bytes(), [&](std::string_view bytes) { image.append(bytes); });
    return image;
  }

  bool operator==(const KeyImage&) const = default;
  bool has_expired() const { return deadline_ms != 0 && deadline_ms <= fake_time_ms; }
  void append(std::string_view bytes) {
    size_bytes += bytes.size();
    crc = crc32c(bytes, crc);
  }

  uint64_t size_bytes = 0;
  uint32_t crc = 0;
  int64_t deadline_ms = 0;
  uint64_t version = 0;
};

struct TestTenant {
  std::string name;
  Layout layout;
};

// All that a replica of partition 0 stands for.
struct ReplicaImage {
  // From the pool alone.
  static ReplicaImage of(ReplicaNode& node, std::span<const TestTenant> tenants) {
    ReplicaImage image;
    const replication::Notes notes(node.store, 0, kTestPartitions);
    for (const auto& [tenant, facts] : notes.facts()) {
      for (const auto& [name, value] : facts)
        image.facts[{tenant, name}] = value;
    }
    for (const auto& [channel, entry] : notes.channels()) {
      auto& replies = image.replies[channel];
      entry.visit([&](uint64_t request, std::string_view reply) { replies[request] = reply; });
    }
    for (const TestTenant& tenant : tenants)
      image.add_keys(node, tenant);
    return image;
  }

  void add_keys(ReplicaNode& node, const TestTenant& tenant) {
    Keyspace& keyspace = node.keyspace(tenant.name, tenant.layout);
    if (keyspace.key_count == 0) return;
    node.run(KeyLog::kBatch, [&](Transaction& transaction) {
      transaction.follow_log(0);
      for (const std::string& key : list_all(transaction, keyspace)) {
        const Entry entry = *transaction.find(keyspace, key);
        keys[{tenant.name, key}] = KeyImage::of(entry, transaction.stored_value_of(entry));
      }
    });
  }

  static std::vector<std::string> list_all(Transaction& transaction, Keyspace& keyspace) {
    const auto any = [](std::string_view) { return true; };
    return scan_keys(transaction, keyspace,
                     {.max_matches = UINT64_MAX, .max_examined = UINT64_MAX, .matches = any})
        .keys;
  }

  // One line for each thing, but for keys that the owner may have deleted by now.
  std::string describe() const {
    std::string text;
    for (const auto& [name, key] : keys) {
      if (key.has_expired()) continue;
      text += name.first + " " + name.second + ": " + std::to_string(key.size_bytes) +
              " bytes, crc " + std::to_string(key.crc) + ", until " +
              std::to_string(key.deadline_ms) + ", version " + std::to_string(key.version) + "\n";
    }
    for (const auto& [name, value] : facts)
      text += name.first + " has " + name.second + " = " + value + "\n";
    for (const auto& [channel, kept] : replies) {
      for (const auto& [request, reply] : kept)
        text += "channel " + std::to_string(channel[0]) + ", request " + std::to_string(request) +
                ": " + reply + "\n";
    }
    return text;
  }

  // These two are by tenant, and then by name.
  std::map<std::pair<std::string, std::string>, KeyImage> keys;
  std::map<std::pair<std::string, std::string>, std::string> facts;
  std::map<ChannelId, std::map<uint64_t, std::string>> replies;
  // Known only to a model.
  uint64_t last_version = 0;
};

}  // namespace nearstore::shared
