#include "policy/tiering/baselines/lru.h"

namespace nearstore {
namespace {

constexpr size_t kMaxMissed = 1024;

}  // namespace

void LruPolicy::on_request(const Request& request, const Situation& /*situation*/) {
  recency_.touch(request.object);
  if (request.object.tier == 0) return;
  if (missed_.size() == kMaxMissed) missed_.pop_front();
  missed_.push_back(request.object.id);
}

void LruPolicy::on_located(const Object& object, const Situation& /*situation*/) {
  recency_.touch(object);
}

std::optional<ObjectId> LruPolicy::evict(TierIndex tier, const Situation& /*situation*/) {
  return recency_.take_oldest(tier);
}

std::optional<Move> LruPolicy::next_move(const Situation& /*situation*/, bool /*is_idle*/) {
  if (missed_.empty()) return std::nullopt;
  const ObjectId id = missed_.front();
  missed_.pop_front();
  return Move{id, 0};
}

}  // namespace nearstore
