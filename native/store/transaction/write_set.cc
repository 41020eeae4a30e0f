#include "store/transaction/write_set.h"

#include <algorithm>

namespace nearstore {
namespace {

constexpr size_t kMaxSearchedWrites = 8;
constexpr size_t kMaxRetainedWrites = 1024;
constexpr uint64_t kMaxKeptBytes = 256 * kMiB;

bool is_for(const Write& write, const HashedKey& key) {
  return write.key.hash == key.hash && write.key.shard == key.shard && write.key.bytes == key.bytes;
}

}  // namespace

bool WriteSet::has_flushed(const Keyspace& keyspace) const {
  return std::ranges::find(flushed_, &keyspace) != flushed_.end();
}

const Write* WriteSet::find(const HashedKey& key) const {
  if (by_hash_.empty()) {
    for (const Write& write : writes_) {
      if (is_for(write, key)) return &write;
    }
    return nullptr;
  }
  for (auto [each, end] = by_hash_.equal_range(key.hash); each != end; ++each) {
    if (is_for(writes_[each->second], key)) return &writes_[each->second];
  }
  return nullptr;
}

void WriteSet::add(Write write) {
  if (const Write* earlier = find(write.key)) {
    const auto position = static_cast<size_t>(earlier - writes_.data());
    if (open_marks_ > 0) undo_.emplace_back(Replaced{position, std::move(writes_[position])});
    writes_[position] = std::move(write);
    return;
  }
  writes_.push_back(std::move(write));
  index_new_writes();
}

void WriteSet::flush(Keyspace& keyspace) {
  if (open_marks_ > 0) undo_.emplace_back(writes_);
  if (!has_flushed(keyspace)) flushed_.push_back(&keyspace);
  std::erase_if(writes_, [&](const Write& write) { return write.keyspace == &keyspace; });
  by_hash_.clear();
  index_new_writes();
}

WriteSet::Mark WriteSet::mark() {
  ++open_marks_;
  return {writes_.size(), flushed_.size(), undo_.size()};
}

void WriteSet::roll_back(const Mark& mark) {
  for (; undo_.size() > mark.undo_count; undo_.pop_back()) {
    if (auto* replaced = std::get_if<Replaced>(&undo_.back())) {
      writes_[replaced->position] = std::move(replaced->write);
    } else {
      writes_ = std::get<std::vector<Write>>(std::move(undo_.back()));
      by_hash_.clear();
    }
  }
  while (writes_.size() > mark.write_count)
    drop_last_write();
  flushed_.resize(mark.flushed_count);
  if (writes_.size() <= kMaxSearchedWrites) by_hash_.clear();
  index_new_writes();
}

void WriteSet::release_mark() {
  if (--open_marks_ == 0) undo_.clear();
}

void WriteSet::drop_last_write() {
  const auto [first, end] = by_hash_.equal_range(writes_.back().key.hash);
  const auto indexed =
      std::find_if(first, end, [&](const auto& each) { return each.second == writes_.size() - 1; });
  if (indexed != end) by_hash_.erase(indexed);
  writes_.pop_back();
}

void WriteSet::index_new_writes() {
  if (writes_.size() <= kMaxSearchedWrites) return;
  for (size_t at = by_hash_.size(); at < writes_.size(); ++at) {
    by_hash_.emplace(writes_[at].key.hash, at);
  }
}

std::string_view WriteSet::keep(std::string bytes) {
  kept_bytes_ += bytes.size();
  if (kept_bytes_ > kMaxKeptBytes) {
    throw Refusal(Refusal::Cause::kInvalidArgument,
                  "a transaction builds at most " + format_bytes(kMaxKeptBytes) + " of values");
  }
  return kept_.emplace_front(std::move(bytes));
}

void WriteSet::clear() {
  writes_.clear();
  if (writes_.capacity() > kMaxRetainedWrites) writes_.shrink_to_fit();
  if (!by_hash_.empty()) by_hash_ = decltype(by_hash_)();
  flushed_.clear();
  kept_.clear();
  kept_bytes_ = 0;
}

}  // namespace nearstore
