#include "shared/leases/kept_replies.h"

#include <algorithm>

namespace nearstore::shared {
namespace {

// The table's own memory for one read.
constexpr int64_t kKeptOverheadBytes = 256;
constexpr size_t kMaxReadsPerKey = 8;
constexpr size_t kStripesPerSweep = 32;
constexpr int64_t kRenewalsPerLease = 3;
// Bounds the rate of asks while the owner gives little or no time.
constexpr int64_t kShortLeaseRatio = 10;
constexpr int64_t kEndOfTimeNs = std::numeric_limits<int64_t>::max();

}  // namespace

bool KeptReplies::knows(uint64_t key, const Tenant& tenant, const LeasedRead& read,
                        int64_t now_ns) {
  Stripe& stripe = stripe_of(key);
  const std::lock_guard lock(stripe.lock);
  const Kept* kept = locate(stripe, key, tenant, read).second;
  return kept != nullptr && now_ns < kept->until_ns;
}

uint64_t KeptReplies::expect(uint64_t key, const HeldLeaseRef& lease, const LeasedRead& read,
                             int64_t now_ns) {
  Kept kept = {.bytes = read.encode(), .until_ns = now_ns + limits_.lease_ns};
  kept.read_bytes = kept.bytes.size();
  const int64_t size_bytes = kKeptOverheadBytes + std::ssize(kept.bytes);
  Stripe& stripe = stripe_of(key);
  const std::lock_guard lock(stripe.lock);
  if (!lease->claim.try_grow(size_bytes)) return 0;
  Entry* const known = stripe.entries.find(key);
  Entry& entry = known != nullptr ? *known : stripe.entries.add({key, lease});
  if (known == nullptr) ++key_count_;
  prune(entry, entry.lease == lease ? now_ns : kEndOfTimeNs);
  entry.lease = lease;
  if (entry.reads.size() >= kMaxReadsPerKey ||
      std::ranges::count(entry.reads, kept.read(), &Kept::read) > 0) {
    lease->claim.shrink(size_bytes);
    return 0;
  }
  return begin_asking(entry.reads.emplace_back(std::move(kept)), now_ns);
}

void KeptReplies::settle(const HeldLease& lease, const lease_frames::Item& item,
                         std::string_view reply) {
  Stripe& stripe = stripe_of(item.key);
  const std::lock_guard lock(stripe.lock);
  Entry* const found = stripe.entries.find(item.key);
  if (found == nullptr || found->lease.get() != &lease) return;
  Entry& entry = *found;
  const auto kept = std::ranges::find(entry.reads, item.token, &Kept::token);
  if (kept == entry.reads.end()) return;
  forget_reply(entry, *kept);
  if (reply.empty() || !entry.lease->claim.try_grow(std::ssize(reply))) return;
  kept->bytes += reply;
  kept->granted_ns = monotonic_ns();
  kept->until_ns = kept->asked_ns + usable_part(item.duration_ns);
  // In good time, so that a key which is read all the time is never missed.
  kept->refresh_ns = kept->asked_ns + limits_.key_ns * 3 / 4;
}

void KeptReplies::drop(uint64_t key) {
  Stripe& stripe = stripe_of(key);
  const std::lock_guard lock(stripe.lock);
  Entry* const entry = stripe.entries.find(key);
  if (entry == nullptr) return;
  for (Kept& kept : entry->reads)
    forget_reply(*entry, kept);
}

size_t KeptReplies::sweep(int64_t now_ns) {
  size_t seen_count = 0;
  for (size_t count = 0; count < kStripesPerSweep; ++count) {
    Stripe& stripe = stripes_[next_swept_stripe_++ % kStripeCount];
    const std::lock_guard lock(stripe.lock);
    seen_count += stripe.entries.size();
    stripe.entries.erase_if([&](Entry& entry) {
      prune(entry, entry.lease->is_ended ? kEndOfTimeNs : now_ns);
      if (entry.reads.empty()) --key_count_;
      return entry.reads.empty();
    });
  }
  return seen_count;
}

std::pair<KeptReplies::Entry*, KeptReplies::Kept*> KeptReplies::locate(Stripe& stripe, uint64_t key,
                                                                       const Tenant& tenant,
                                                                       const LeasedRead& read) {
  Entry* const entry = stripe.entries.find(key);
  if (entry == nullptr || &entry->lease->tenant != &tenant || entry->lease->is_ended) return {};
  for (Kept& kept : entry->reads) {
    if (read.is_encoded_as(kept.read())) return {entry, &kept};
  }
  return {};
}

uint64_t KeptReplies::begin_asking(Kept& kept, int64_t now_ns) {
  kept.asked_ns = now_ns;
  kept.refresh_ns = kEndOfTimeNs;
  return kept.token = ++last_token_;
}

bool KeptReplies::take_renewal(HeldLease& lease, int64_t now_ns) const {
  int64_t asked_ns = lease.asked_ns.load(std::memory_order_relaxed);
  const int64_t duration_ns =
      std::max(lease.duration_ns.load(), limits_.lease_ns / kShortLeaseRatio);
  return now_ns - asked_ns >= duration_ns / kRenewalsPerLease &&
         lease.asked_ns.compare_exchange_strong(asked_ns, now_ns);
}

void KeptReplies::forget_reply(Entry& entry, Kept& kept) const {
  entry.lease->claim.shrink(std::ssize(kept.reply()));
  kept.bytes.resize(kept.read_bytes);
  kept.bytes.shrink_to_fit();
  kept.token = 0;
  kept.until_ns = monotonic_ns() + limits_.quiet_ns;
}

void KeptReplies::prune(Entry& entry, int64_t time_ns) {
  std::erase_if(entry.reads, [&](const Kept& kept) {
    if (time_ns < kept.until_ns) return false;
    entry.lease->claim.shrink(kKeptOverheadBytes + std::ssize(kept.bytes));
    return true;
  });
}

}  // namespace nearstore::shared
