#include "store/transaction/charge.h"

#include <algorithm>

#include "store/stall.h"

namespace nearstore {
namespace {

std::string describe_use(int64_t used_bytes, int64_t limit_bytes, int64_t wanted_bytes) {
  return format_bytes(used_bytes) + " of " + format_bytes(limit_bytes) +
         " are in use, and this write needs " + format_bytes(wanted_bytes) + " more";
}

// A follower that has no room gives up its replica, and its pool may be a little fuller than the
// owner's. So it may take this share of the capacity again, out of the collector's slack.
constexpr int64_t kOverdraftDivisor = 25;

int64_t rise(int64_t amount) { return std::max<int64_t>(amount, 0); }

int64_t shared_part(const std::atomic<int64_t>& use) {
  return rise(use.load(std::memory_order_relaxed));
}

}  // namespace

Refusal key_quota_refusal(const Account& account) {
  return {Refusal::Cause::kOutOfSpace, "tenant " + account.tenant_name + " is at its quota of " +
                                           std::to_string(account.keys.limit()) + " keys"};
}

Refusal byte_quota_refusal(const Account& account, int64_t used_bytes, int64_t wanted_bytes) {
  return {Refusal::Cause::kOutOfSpace,
          "tenant " + account.tenant_name + " is at its quota of bytes: " +
              describe_use(used_bytes, account.bytes.limit(), wanted_bytes)};
}

Charge::Charge(Store& store, Account& account, Growth growth)
    : store_(store), account_(account), growth_(growth) {
  if (!account.keys.try_take(rise(growth.keys), shared_part(account.shared_keys))) {
    throw key_quota_refusal(account);
  }
  while (const std::optional<Lack> lack = try_take_bytes()) {
    // A tenant ends only those stalled transfers that compete for the room that it lacks.
    const auto yields = [&](const Account& owner) {
      if (&owner == &account || *lack == Lack::kPool) return true;
      return *lack == Lack::kUnreservedPool &&
             store.accounts.reserve().kept_from(store.accounts.holding_bytes(owner)) > 0;
    };
    if (!growth.is_move && store.blobs.revoke_stalled(yields)) continue;
    if (!growth.is_move && !can_wait(*lack) && take_room_from_snapshots(*lack)) continue;
    // Another writer may just have made a snapshot give up its room.
    if (!try_take_bytes()) break;
    account.keys.adjust(-rise(growth.keys));
    refuse(*lack);
  }
}

std::optional<Charge::Lack> Charge::try_take_bytes() {
  // A tenant's name is let into a full pool, where the tenant can then at least read.
  const bool is_store = account_.tenant_id == kStoreTenantId;
  const auto take = [](Allowance& allowance, int64_t bytes, bool ignores_limit, int64_t kept = 0) {
    if (ignores_limit) allowance.adjust(bytes);
    return ignores_limit || allowance.try_take(bytes, kept);
  };
  const int64_t quota_bytes = rise(growth_.quota_bytes);
  if (!take(account_.bytes, quota_bytes, is_store || growth_.is_move,
            shared_part(account_.shared_bytes)))
    return Lack::kQuota;
  Allowance& pool_bytes = store_.accounts.pool_bytes;
  const bool overdraws = growth_.admission == Admission::kFollowed && !growth_.is_move &&
                         !store_.tiers.is_on() &&
                         pool_bytes.used() + growth_.pool_bytes <=
                             pool_bytes.limit() + pool_bytes.limit() / kOverdraftDivisor;
  const int64_t kept = kept_bytes();
  const bool ignores_limit = is_store || overdraws || growth_.admission == Admission::kReserved;
  if (take(pool_bytes, rise(growth_.pool_bytes), ignores_limit, kept)) return std::nullopt;
  account_.bytes.adjust(-quota_bytes);
  return kept > 0 ? Lack::kUnreservedPool : Lack::kPool;
}

int64_t Charge::kept_bytes() const {
  if (growth_.pool_bytes <= 0 || growth_.is_move) return 0;
  // A follower cannot refuse, so the partition's owner keeps the reserve.
  if (growth_.admission != Admission::kRequested) return 0;
  return store_.accounts.reserve().kept_from(store_.accounts.holding_bytes(account_));
}

bool Charge::can_wait(Lack lack) const {
  if (lack == Lack::kQuota || growth_.is_move) return false;
  const int64_t kept = lack == Lack::kUnreservedPool ? store_.accounts.reserve().bytes : 0;
  return growth_.pool_bytes <= store_.accounts.capacity_bytes() - kept &&
         store_.tiers.room.is_expected();
}

bool Charge::take_room_from_snapshots(Lack lack) const {
  if (lack == Lack::kQuota) {
    const int64_t free_bytes =
        account_.bytes.limit() - account_.bytes.used() - shared_part(account_.shared_bytes);
    return store_.snapshots.give_up_room(growth_.quota_bytes - free_bytes, &account_);
  }
  const Accounts& accounts = store_.accounts;
  const Reserve reserve = lack == Lack::kUnreservedPool ? accounts.reserve() : Reserve{};
  const int64_t missing_bytes =
      accounts.used_bytes() + growth_.pool_bytes - accounts.capacity_bytes();
  if (store_.snapshots.give_up_room(missing_bytes + reserve.bytes, nullptr)) return true;
  if (lack != Lack::kUnreservedPool) return false;
  // Without its old values, the tenant may be small enough for the reserve.
  const int64_t excess_bytes =
      accounts.holding_bytes(account_) + growth_.quota_bytes - reserve.small_holding_bytes;
  return store_.snapshots.give_up_room(std::max(missing_bytes, excess_bytes), &account_);
}

void Charge::refuse(Lack lack) const {
  if (lack == Lack::kQuota) {
    const int64_t used_bytes = account_.bytes.used() + shared_part(account_.shared_bytes);
    throw byte_quota_refusal(account_, used_bytes, growth_.quota_bytes);
  }
  const Allowance& pool_bytes = store_.accounts.pool_bytes;
  const Reserve reserve = lack == Lack::kUnreservedPool ? store_.accounts.reserve() : Reserve{};
  const int64_t limit_bytes = pool_bytes.limit() - reserve.bytes;
  const bool could_fit = growth_.pool_bytes <= limit_bytes;
  if (can_wait(lack)) throw Stall{.wants_room = true};
  const std::string place = store_.node.empty() ? "" : " on node " + store_.node;
  std::string cause = "the pool is full" + place;
  if (store_.tiers.is_on()) {
    const int64_t others_bytes = store_.blobs.transfer_bytes() - growth_.own_transfer_bytes;
    if (others_bytes > 0 && pool_bytes.used() - others_bytes + growth_.pool_bytes <= limit_bytes) {
      throw Refusal(Refusal::Cause::kTryAgain,
                    "the pool is full of other transfers in progress" + place);
    }
    cause = could_fit ? cause + ", and nothing more can move to its tiers"
                      : "the pool is too small" + place +
                            ", and a value must fit there before it moves to a tier";
  }
  std::string message =
      cause + ": " + describe_use(pool_bytes.used(), pool_bytes.limit(), growth_.pool_bytes);
  if (lack == Lack::kUnreservedPool) {
    message += "; the last " + format_bytes(reserve.bytes) +
               " are reserved for tenants that hold at most " +
               format_bytes(reserve.small_holding_bytes) + ", and tenant " +
               store_.accounts.own_of(account_).tenant_name + " would hold more";
  }
  throw Refusal(Refusal::Cause::kOutOfSpace, message);
}

// What grows was taken at the start, and what shrinks is given back only now.
Charge::~Charge() {
  const auto correction = [&](int64_t amount) {
    return is_kept_ ? std::min<int64_t>(amount, 0) : -rise(amount);
  };
  store_.accounts.pool_bytes.adjust(correction(growth_.pool_bytes));
  account_.bytes.adjust(correction(growth_.quota_bytes));
  account_.keys.adjust(correction(growth_.keys));
}

}  // namespace nearstore
