#include "policy/tiering/baselines/s3_fifo.h"

namespace nearstore {
namespace {

constexpr double kSmallShare = 0.25;
// For each object of the fastest tier.
constexpr double kGhostsPerObject = 0.5;
constexpr uint8_t kMaxUses = 3;
constexpr int kMaxSpared = 256;

}  // namespace

void S3FifoPolicy::on_request(const Request& request, const Situation& /*situation*/) {
  const auto known = entries_.find(request.object.id);
  const bool is_hit = known != entries_.end() && known->second.tier == request.object.tier;
  Entry& entry = locate(request.object);
  if (is_hit && entry.uses < kMaxUses) ++entry.uses;
  if (entry.tier == 0) return;
  if (is_ghost(entry)) {
    candidates_.add(request.object.id);
  } else {
    entry.ghost_number = ++ghosts_;
  }
}

void S3FifoPolicy::on_located(const Object& object, const Situation& /*situation*/) {
  locate(object);
}

void S3FifoPolicy::on_removed(ObjectId id) {
  const auto found = entries_.find(id);
  if (found == entries_.end()) return;
  dequeue(found->second);
  entries_.erase(found);
}

std::optional<ObjectId> S3FifoPolicy::evict(TierIndex tier, const Situation& /*situation*/) {
  Queue& small = small_.at(tier);
  Queue& main = main_.at(tier);
  if (small.ids.empty() && main.ids.empty()) return std::nullopt;
  for (int spared = 0;; ++spared) {
    const bool is_small =
        main.ids.empty() || small.bytes > kSmallShare * (small.bytes + main.bytes);
    const ObjectId id = (is_small ? small : main).ids.front();
    Entry& entry = entries_.at(id);
    dequeue(entry);
    if (entry.uses == 0 || spared == kMaxSpared) {
      if (is_small && tier == 0) entry.ghost_number = ++ghosts_;
      return id;
    }
    entry.uses = is_small ? 0 : entry.uses - 1;
    enqueue(id, entry, main);
  }
}

std::optional<Move> S3FifoPolicy::next_move(const Situation& /*situation*/, bool is_idle) {
  if (!is_idle) return std::nullopt;
  return candidates_.first_move([&](ObjectId id) -> std::optional<Move> {
    const auto found = entries_.find(id);
    if (found == entries_.end()) return std::nullopt;
    if (found->second.tier == 0 || found->second.queue == nullptr) return std::nullopt;
    return Move{id, 0};
  });
}

S3FifoPolicy::Entry& S3FifoPolicy::locate(const Object& object) {
  Entry& entry = entries_[object.id];
  if (entry.queue != nullptr && entry.tier == object.tier) {
    entry.queue->bytes += object.size_bytes - entry.size_bytes;
    entry.size_bytes = object.size_bytes;
    return entry;
  }
  dequeue(entry);
  const bool is_back = object.tier < entry.tier && is_ghost(entry);
  entry.size_bytes = object.size_bytes;
  entry.tier = object.tier;
  entry.uses = 0;
  enqueue(object.id, entry, (is_back ? main_ : small_).at(object.tier));
  return entry;
}

bool S3FifoPolicy::is_ghost(const Entry& entry) const {
  const size_t fast_objects = small_[0].ids.size() + main_[0].ids.size();
  // The floor lets an empty tier begin to fill.
  const double remembered = std::max(kGhostsPerObject * fast_objects, 64.0);
  return entry.ghost_number != 0 && ghosts_ - entry.ghost_number < remembered;
}

void S3FifoPolicy::enqueue(ObjectId id, Entry& entry, Queue& queue) {
  entry.queue = &queue;
  entry.position = queue.ids.insert(queue.ids.end(), id);
  queue.bytes += entry.size_bytes;
}

void S3FifoPolicy::dequeue(Entry& entry) {
  if (entry.queue == nullptr) return;
  entry.queue->ids.erase(entry.position);
  entry.queue->bytes -= entry.size_bytes;
  entry.queue = nullptr;
}

}  // namespace nearstore
