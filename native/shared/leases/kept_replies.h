#pragma once

#include "shared/leases/held_lease.h"
#include "shared/leases/key_table.h"
#include "shared/leases/lease_context.h"
#include "shared/leases/lease_frames.h"
#include "shared/leases/leased_read.h"

namespace nearstore::shared {

// The replies that a reader keeps or has asked for, by the hash of tenant and key. For any thread.
class KeptReplies {
 public:
  // What a look-up found.
  struct Found {
    bool is_hit = false;
    // Set if the caller should ask for a renewal.
    HeldLeaseRef lease;
    // Nonzero if it should ask for the reply again too.
    uint64_t token = 0;
  };

  explicit KeptReplies(const LeaseLimits& limits) : limits_(limits) {}

  bool is_empty() const { return key_count_.load(std::memory_order_relaxed) == 0; }

  // Gives a reply that may be served to `use`, under a lock. The reply is as of `now_ns`, which is
  // moved to the present if the reply came later.
  template <typename Use>
  Found find(uint64_t key, const Tenant& tenant, const LeasedRead& read, int64_t& now_ns, Use use) {
    Stripe& stripe = stripe_of(key);
    const std::lock_guard lock(stripe.lock);
    const auto [entry, kept] = locate(stripe, key, tenant, read);
    if (kept == nullptr || kept->reply().empty()) return {};
    if (now_ns <= kept->granted_ns) now_ns = monotonic_ns();
    if (now_ns >= kept->until_ns) return {};
    Found found = {entry->lease->is_in_force(now_ns)};
    if (found.is_hit) use(kept->reply());
    if (now_ns >= kept->refresh_ns) found.token = begin_asking(*kept, now_ns);
    if (found.token != 0 || take_renewal(*entry->lease, now_ns)) found.lease = entry->lease;
    return found;
  }
  // Kept, asked for, or refused a moment ago.
  bool knows(uint64_t key, const Tenant& tenant, const LeasedRead& read, int64_t now_ns);
  // Makes room for the answer. Returns the question's token, or zero if there is no room.
  uint64_t expect(uint64_t key, const HeldLeaseRef& lease, const LeasedRead& read, int64_t now_ns);
  // A grant or a refusal. It is void unless its question is still open.
  void settle(const HeldLease& lease, const lease_frames::Item& item, std::string_view reply);
  // Every reply of the key goes, and its open questions are void.
  void drop(uint64_t key);
  // Frees what has run out in a part of the table. Returns how many keys it looked at.
  size_t sweep(int64_t now_ns);

 private:
  static constexpr size_t kStripeCount = 256;

  struct Kept {
    std::string_view read() const { return {bytes.data(), read_bytes}; }
    // Empty while there is none.
    std::string_view reply() const { return std::string_view(bytes).substr(read_bytes); }

    // The two in one piece, which saves a hit a cache miss.
    std::string bytes;
    size_t read_bytes = 0;
    // When the reply came.
    int64_t granted_ns = 0;
    // Without a reply, when it may be asked for again.
    int64_t until_ns = 0;
    int64_t refresh_ns = 0;
    // Of the open question, or zero.
    uint64_t token = 0;
    int64_t asked_ns = 0;
  };
  struct Entry {
    bool is_free() const { return !lease; }

    uint64_t key = 0;
    HeldLeaseRef lease;
    std::vector<Kept> reads;
  };
  struct alignas(64) Stripe {
    Lock lock;
    KeyTable<Entry> entries;
  };

  Stripe& stripe_of(uint64_t key) { return stripes_[key >> 56]; }
  // The rest needs the stripe's lock.
  static std::pair<Entry*, Kept*> locate(Stripe& stripe, uint64_t key, const Tenant& tenant,
                                         const LeasedRead& read);
  uint64_t begin_asking(Kept& kept, int64_t now_ns);
  bool take_renewal(HeldLease& lease, int64_t now_ns) const;
  void forget_reply(Entry& entry, Kept& kept) const;
  // Removes the reads that have run out by then.
  static void prune(Entry& entry, int64_t time_ns);

  const LeaseLimits limits_;
  std::array<Stripe, kStripeCount> stripes_;
  std::atomic<size_t> key_count_ = 0;
  std::atomic<uint64_t> last_token_ = 0;
  std::atomic<size_t> next_swept_stripe_ = 0;
};

}  // namespace nearstore::shared
