#include "store/own_keys.h"

#include "store/key_scan.h"

namespace nearstore {

Keyspace& own_keyspace(Store& store) {
  return store.accounts.of(kStoreTenantId).keyspace(Scope::kNode);
}

std::map<std::string, std::string> read_own_keys(Store& store, std::string_view prefix) {
  const ScanRequest everything{
      .max_matches = UINT64_MAX,
      .max_examined = UINT64_MAX,
      .matches = [&](std::string_view key) { return key.starts_with(prefix); },
  };
  std::map<std::string, std::string> values;
  Transaction transaction(store);
  transaction.run_unattended(KeyLog::kBatch, [&] {
    for (const std::string& key : scan_keys(transaction, own_keyspace(store), everything).keys) {
      const Record record = *transaction.find(own_keyspace(store), key)->record;
      if (!record.has_intact_value()) {
        throw std::runtime_error("the pool is damaged: its own record \"" + key + "\" is lost");
      }
      values[key.substr(prefix.size())] = record.unchecked_value();
    }
  });
  return values;
}

void write_own_key(Store& store, std::string_view key, std::optional<std::string_view> value) {
  Transaction transaction(store);
  const bool is_written = transaction.run_unattended(KeyLog::kInteractive, [&] {
    if (!value) return transaction.remove(own_keyspace(store), key);
    transaction.put(own_keyspace(store), key, {{}, *value}, 0);
  });
  if (!is_written) throw Refusal(Refusal::Cause::kTryAgain, "the pool is collecting garbage");
  store.logs.key_log(KeyLog::kInteractive).sync();
}

}  // namespace nearstore
