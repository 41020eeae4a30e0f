#include "engine/key_jobs.h"

#include <algorithm>

#include "types/edits.h"

namespace nearstore {
namespace {

constexpr uint64_t kKeysPerListSlice = 256;
// A page is held whole until its client has read it, so long keys make it end early.
constexpr uint64_t kMaxPageBytes = 256 * kKiB;

bool contains(const Conditions::Versions& versions, const std::optional<Entry>& entry) {
  return entry && (versions.is_any || std::ranges::count(versions.listed, entry->version) > 0);
}

}  // namespace

bool Conditions::hold_for(const std::optional<Entry>& entry) const {
  return (!if_match || contains(*if_match, entry)) &&
         !(if_none_match && contains(*if_none_match, entry));
}

void Conditions::check(const std::optional<Entry>& entry) const {
  if (if_match && !contains(*if_match, entry)) {
    throw Refusal(Refusal::Cause::kConditionFailed,
                  entry ? "the key has another version" : "the key does not exist");
  }
  if (if_none_match && contains(*if_none_match, entry)) {
    throw Refusal(Refusal::Cause::kConditionFailed,
                  if_none_match->is_any ? "the key exists" : "the key has that version");
  }
}

KeyJob::KeyJob(KeyRequest request)
    : Job(request.origin), scope(request.scope), key(std::move(request.key)) {
  engine.check_scope(scope);
}

Task::Next KeyJob::execute(Slice& slice) {
  const Next next = transact(slice, [this](Transaction& transaction) { apply(transaction); });
  // The bytes of a larger value are paid for as they are transferred.
  slice.cost += tally.bytes <= kMaxInteractiveBytes ? tally.bytes : 0;
  return next;
}

void OpenJob::apply(Transaction& transaction) {
  snapshot.reset();
  const std::optional<Entry> entry = transaction.find(keyspace(), key);
  if (!entry) return;
  version = entry->version;
  deadline_ms = entry->deadline_ms;
  Value value = transaction.value_of(*entry);
  if (value.size_bytes() > kMaxInteractiveBytes) {
    snapshot = Snapshot::of(std::move(value));
    is_large_transfer = true;
    return;
  }
  tally.bytes = value.size_bytes();
  snapshot = {{}, std::string(tally.bytes, '\0')};
  value.copy_to(snapshot->tail.data(), 0, tally.bytes);
}

void PutJob::apply(Transaction& transaction) {
  tally.writes = 1;
  tally.bytes = content.tail.size();
  is_large_transfer = !content.blobs.empty();
  const std::optional<Entry> entry = transaction.find(keyspace(), key);
  conditions.check(entry);
  is_new = !entry;
  transaction.put(keyspace(), key, content.value(),
                  ttl_ms == 0 ? 0 : transaction.now_ms() + ttl_ms);
}

Task::Next PutJob::execute(Slice& slice) {
  const Next next = KeyJob::execute(slice);
  version = engine.transaction().last_version();
  return next;
}

void RemoveJob::apply(Transaction& transaction) {
  tally.writes = 1;
  const std::optional<Entry> entry = transaction.find(keyspace(), key);
  conditions.check(entry);
  has_existed = entry.has_value();
  if (has_existed) transaction.remove(keyspace(), key);
}

void IncrementJob::apply(Transaction& transaction) {
  tally.writes = 1;
  sum = increment(transaction, keyspace(), key, by);
}

void ListJob::apply(Transaction& transaction) {
  uint64_t found_bytes = key_bytes_;
  const auto matches = [&](std::string_view each) {
    if (!each.starts_with(key)) return false;
    found_bytes += each.size();
    return true;
  };
  step_ = scan_keys(transaction, keyspace(),
                    {.cursor = page.cursor,
                     .max_matches = limit - page.keys.size(),
                     .max_examined = kKeysPerListSlice,
                     .matches = matches,
                     .has_cost_enough = [&] { return found_bytes >= kMaxPageBytes; }});
}

Task::Next ListJob::execute(Slice& slice) {
  if (KeyJob::execute(slice) == Next::kWait) return Next::kWait;
  slice.cost += slice.budget;
  // Keys with one hash have overrun the limit. They fit on the next page, unless this one is empty.
  if (!page.keys.empty() && page.keys.size() + step_.keys.size() > limit) return Next::kDone;
  for (const std::string& each : step_.keys)
    key_bytes_ += each.size();
  std::ranges::move(step_.keys, std::back_inserter(page.keys));
  page.cursor = step_.cursor;
  const bool is_full = page.keys.size() >= limit || key_bytes_ >= kMaxPageBytes;
  return page.cursor == 0 || is_full ? Next::kDone : Next::kAgain;
}

}  // namespace nearstore
