#include "store/tenant_names.h"

#include "store/key_scan.h"

namespace nearstore {
namespace {

constexpr std::string_view kPrefix = "tenant/";

Keyspace& own_keyspace(Store& store) {
  return store.accounts.of(kStoreTenantId).keyspace(Scope::kNode);
}

}  // namespace

std::map<std::string, uint32_t> read_tenant_names(Store& store) {
  const ScanRequest everything{
      .max_matches = UINT64_MAX,
      .max_examined = UINT64_MAX,
      .matches = [](std::string_view key) { return key.starts_with(kPrefix); },
  };
  std::map<std::string, uint32_t> ids;
  Transaction transaction(store);
  transaction.run_unattended(KeyLog::kBatch, [&] {
    for (const std::string& key : scan_keys(transaction, own_keyspace(store), everything).keys) {
      const std::string name = key.substr(kPrefix.size());
      const Record record = *transaction.find(own_keyspace(store), key)->record;
      if (!record.has_intact_value() || record.header().value_bytes != sizeof(uint32_t)) {
        throw std::runtime_error("the pool is damaged: the id of tenant " + name + " is lost");
      }
      ids[name] = from_bytes<uint32_t>(record.unchecked_value());
    }
  });
  return ids;
}

uint32_t add_tenant_name(Store& store, std::string_view name) {
  uint32_t id = kDefaultTenantId + 1;
  for (const Account* account : store.accounts.all())
    id = std::max(id, account->tenant_id + 1);
  if (id == kMaxTenants) {
    throw Refusal(Refusal::Cause::kOutOfSpace,
                  "the pool is full: it has " + std::to_string(kMaxTenants - 1) + " tenants");
  }
  const std::string key = std::string(kPrefix).append(name);
  Transaction transaction(store);
  const bool is_written = transaction.run_unattended(KeyLog::kInteractive, [&] {
    transaction.put(own_keyspace(store), key, {{}, bytes_of(id)}, 0);
  });
  if (!is_written) throw Refusal(Refusal::Cause::kTryAgain, "the pool is collecting garbage");
  // In every durability mode: records of an id with no name would belong to nobody.
  store.logs.key_log(KeyLog::kInteractive).sync();
  return id;
}

}  // namespace nearstore
