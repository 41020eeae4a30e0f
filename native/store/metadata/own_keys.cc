#include "store/metadata/own_keys.h"

#include <charconv>
#include <thread>

#include "store/tiers/tier_directory.h"
#include "store/transaction/key_scan.h"

namespace nearstore {

bool is_sound_own_record(const Record& record) {
  if (!record.has_intact_value()) return false;
  const std::string_view key = record.key();
  const std::string_view value = record.unchecked_value();
  if (key.starts_with(kTenantKeyPrefix)) {
    const uint32_t id = value.size() == sizeof(id) ? from_bytes<uint32_t>(value) : kStoreTenantId;
    return id != kStoreTenantId && id < kMaxTenants;
  }
  if (!key.starts_with(kTierKeyPrefix)) return true;
  uint8_t id = 0;
  const auto [end, error] = std::from_chars(key.begin() + kTierKeyPrefix.size(), key.end(), id);
  return error == std::errc() && end == key.end() && value.size() >= sizeof(TierUuid);
}

Keyspace& own_keyspace(Store& store) {
  return store.accounts.of(kStoreTenantId).keyspace(Scope::kNode);
}

std::map<std::string, std::string> read_own_keys(Store& store, std::string_view prefix,
                                                 OnDamage on_damage) {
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
      if (is_sound_own_record(record)) {
        values[key.substr(prefix.size())] = record.unchecked_value();
      } else if (on_damage == OnDamage::kThrow) {
        throw std::runtime_error("the pool is damaged: its own record \"" + key +
                                 "\" is lost. \"nearstore check --salvage\" keeps the rest");
      }
    }
  });
  return values;
}

void write_own_key(Store& store, std::string_view key, std::optional<std::string_view> value) {
  write_key(store, own_keyspace(store), key, value);
  // A delete follows the record that it finds into either log, or relies on a tombstone there.
  if (!value) store.logs.key_log(KeyLog::kBatch).sync();
  store.logs.key_log(KeyLog::kInteractive).sync();
}

void write_key(Store& store, Keyspace& keyspace, std::string_view key,
               std::optional<std::string_view> value) {
  Transaction transaction(store);
  const bool is_written = transaction.run_unattended(KeyLog::kInteractive, [&] {
    if (!value) return transaction.remove(keyspace, key);
    transaction.put(keyspace, key, {{}, *value}, 0);
  });
  if (!is_written) throw Refusal(Refusal::Cause::kTryAgain, "the pool is collecting garbage");
}

void retry_while_full(const std::function<void()>& write) {
  constexpr int kAttempts = 1000;
  for (int attempt = 1;; ++attempt) {
    try {
      return write();
    } catch (const Refusal& refusal) {
      if (refusal.cause() != Refusal::Cause::kTryAgain || attempt == kAttempts) throw;
      std::this_thread::sleep_for(std::chrono::milliseconds(10));
    }
  }
}

}  // namespace nearstore
