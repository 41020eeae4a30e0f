#include <gtest/gtest.h>

#include "fixtures/tiered_store.h"

namespace nearstore {
namespace {

// The store's own `keys` are the large tenant's.
class PoolReserve : public testing::Test {
 protected:
  PoolReserve() { accounts_.keep_reserve(); }

  // The refusal's message, or empty.
  std::string try_put(Keyspace& keys, const std::string& key, const std::string& bytes) {
    try {
      store_.commit([&](Transaction& transaction) { transaction.put(keys, key, {{}, bytes}, 0); });
    } catch (const Refusal& refusal) {
      return refusal.what();
    }
    return {};
  }
  std::string fill(Keyspace& keys) {
    const std::string bytes(kKiB, 'x');
    std::string refusal;
    for (int key = 0; refusal.empty(); ++key)
      refusal = try_put(keys, std::to_string(key), bytes);
    return refusal;
  }
  Keyspace& keys_of(uint32_t tenant) {
    return accounts_.of(kDefaultTenantId + tenant).keyspace(Scope::kNode);
  }

  MemoryMedia media_{Device::kPmem};
  SteppedStore store_{media_, {.stall_limit_ns = -1}};
  Accounts& accounts_ = store_.store.accounts;
};

TEST_F(PoolReserve, TakesEightSmallTenantsToFill) {
  fill(store_.keys);
  const int64_t capacity_bytes = accounts_.capacity_bytes();
  for (uint32_t tenant = 1; tenant <= 8; ++tenant) {
    EXPECT_NE(fill(keys_of(tenant)).find("reserved"), std::string::npos);
    EXPECT_LE(keys_of(tenant).account.bytes.used(), capacity_bytes / 64);
    EXPECT_GT(keys_of(tenant).account.bytes.used(), capacity_bytes / 64 - 2 * int64_t{kKiB});
  }
  const std::string refusal = fill(keys_of(9));
  EXPECT_TRUE(refusal.starts_with("the pool is full"));
  EXPECT_EQ(refusal.find("reserved"), std::string::npos);
  EXPECT_LE(accounts_.used_bytes(), capacity_bytes);
}

TEST_F(PoolReserve, ATenantThatIsKeptOutEndsNoSmallTenantsStalledTransfer) {
  const std::string bytes(kMiB, 'x');
  const Value own = store_.upload(bytes);
  const Value large_tenants = store_.upload_blob(keys_of(1).account, bytes);
  const Value small_tenants = store_.upload_blob(keys_of(2).account, bytes.substr(0, kChunkBytes));
  fill(store_.keys);
  char byte = 0;
  EXPECT_THROW(own.copy_to(&byte, 0, 1), Refusal);
  EXPECT_THROW(large_tenants.copy_to(&byte, 0, 1), Refusal);
  EXPECT_NO_THROW(small_tenants.copy_to(&byte, 0, 1));
}

TEST_F(PoolReserve, IsOpenToAFollowerButNotToAnUploadForTheOwner) {
  fill(store_.keys);
  Account& replica = accounts_.replicas_of(store_.keys.account).account;
  const auto upload = [&](BlobWriter::Purpose purpose) {
    const BlobWriter writer(store_.store, replica, store_.store.logs.next_chunk_log(), 512 * kKiB,
                            purpose);
  };
  EXPECT_NO_THROW(upload(BlobWriter::Purpose::kFollow));
  EXPECT_THROW(upload(BlobWriter::Purpose::kWrite), Refusal);
}

}  // namespace
}  // namespace nearstore
