#include "store/charge.h"

#include <algorithm>

namespace nearstore {
namespace {

Refusal out_of_bytes(const std::string& cause, const Allowance& allowance, int64_t wanted_bytes) {
  return {Refusal::Cause::kOutOfSpace,
          cause + ": " + format_bytes(allowance.used()) + " of " + format_bytes(allowance.limit()) +
              " are in use, and this write needs " + format_bytes(wanted_bytes) + " more"};
}

}  // namespace

Charge::Charge(Store& store, Account& account, Growth growth)
    : store_(store), account_(account), growth_(growth) {
  const int64_t new_keys = std::max<int64_t>(growth.keys, 0);
  if (!account.keys.try_take(new_keys)) {
    throw Refusal(Refusal::Cause::kOutOfSpace, "tenant " + account.tenant_name +
                                                   " is at its quota of " +
                                                   std::to_string(account.keys.limit()) + " keys");
  }
  if (growth.bytes <= 0) return;
  while (const std::optional<Refusal> refusal = try_take_bytes(growth.bytes)) {
    // A tenant at its own quota must not get to end other tenants' transfers.
    const bool is_over_quota = account.bytes.used() + growth.bytes > account.bytes.limit();
    if (store.blobs.revoke_stalled(is_over_quota ? &account : nullptr)) continue;
    account.keys.adjust(-new_keys);
    throw Refusal(*refusal);
  }
}

std::optional<Refusal> Charge::try_take_bytes(int64_t bytes) {
  // A tenant's name is let into a full pool, where the tenant can then at least read.
  if (account_.tenant_id == kStoreTenantId) {
    store_.accounts.adjust(account_, bytes);
    return std::nullopt;
  }
  if (!account_.bytes.try_take(bytes)) {
    return out_of_bytes("tenant " + account_.tenant_name + " is at its quota of bytes",
                        account_.bytes, bytes);
  }
  if (store_.accounts.pool_bytes.try_take(bytes)) return std::nullopt;
  account_.bytes.adjust(-bytes);
  return out_of_bytes("the pool is full", store_.accounts.pool_bytes, bytes);
}

// What grows was taken at the start, and what shrinks is given back only now.
Charge::~Charge() {
  const auto correction = [&](int64_t amount) {
    return is_kept_ ? std::min<int64_t>(amount, 0) : -std::max<int64_t>(amount, 0);
  };
  store_.accounts.adjust(account_, correction(growth_.bytes));
  account_.keys.adjust(correction(growth_.keys));
}

}  // namespace nearstore
