#include "store/transaction/write_set.h"

#include <algorithm>
#include <bit>

namespace nearstore {
namespace {

constexpr size_t kMaxSearchedWrites = 8;
constexpr size_t kMaxRetainedWrites = 2048;
constexpr uint64_t kMaxKeptBytes = 256 * kMiB;

bool is_for(const Write& write, const HashedKey& key) {
  return write.key.hash == key.hash && write.key.shard == key.shard && write.key.bytes == key.bytes;
}

}  // namespace

bool WriteSet::has_flushed(const Keyspace& keyspace) const {
  return std::ranges::find(flushed_, &keyspace, &Flushed::keyspace) != flushed_.end();
}

const Write* WriteSet::find(const HashedKey& key) const {
  if (by_hash_.empty()) {
    for (const Write& write : writes_) {
      if (is_for(write, key)) return &write;
    }
    return nullptr;
  }
  const uint32_t position = by_hash_[place_of(key)];
  return position == 0 ? nullptr : &writes_[position - 1];
}

size_t WriteSet::place_of(const HashedKey& key) const {
  const size_t mask = by_hash_.size() - 1;
  size_t place = key.hash & mask;
  while (by_hash_[place] != 0 && !is_for(writes_[by_hash_[place] - 1], key))
    place = (place + 1) & mask;
  return place;
}

void WriteSet::add(Write write) {
  if (const Write* earlier = find(write.key)) {
    const auto position = static_cast<size_t>(earlier - writes_.data());
    if (open_marks_ > 0) undo_.emplace_back(Replaced{position, std::move(writes_[position])});
    writes_[position] = std::move(write);
    return;
  }
  writes_.push_back(std::move(write));
  if (writes_.size() <= kMaxSearchedWrites) return;
  if (2 * writes_.size() > by_hash_.size()) return index_writes();
  by_hash_[place_of(writes_.back().key)] = static_cast<uint32_t>(writes_.size());
}

void WriteSet::flush(Keyspace& keyspace, ShardRange shards) {
  if (open_marks_ > 0) undo_.emplace_back(writes_);
  if (!has_flushed(keyspace)) flushed_.push_back({&keyspace, shards});
  std::erase_if(writes_, [&](const Write& write) { return write.keyspace == &keyspace; });
  index_writes();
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
      index_writes();
    }
  }
  for (; writes_.size() > mark.write_count; writes_.pop_back()) {
    // No probe passes the place that was filled last.
    if (!by_hash_.empty()) by_hash_[place_of(writes_.back().key)] = 0;
  }
  flushed_.resize(mark.flushed_count);
  if (writes_.size() <= kMaxSearchedWrites) by_hash_.clear();
}

void WriteSet::release_mark() {
  if (--open_marks_ == 0) undo_.clear();
}

void WriteSet::index_writes() {
  if (writes_.size() <= kMaxSearchedWrites) return by_hash_.clear();
  by_hash_.assign(std::bit_ceil(4 * writes_.size()), 0);
  for (uint32_t position = 0; const Write& write : writes_)
    by_hash_[place_of(write.key)] = ++position;
}

std::string_view WriteSet::keep(std::string bytes) {
  kept_bytes_ += bytes.size();
  if (kept_bytes_ > kMaxKeptBytes) {
    throw Refusal(Refusal::Cause::kInvalidArgument,
                  "a transaction builds at most " + format_bytes(kMaxKeptBytes) + " of values");
  }
  if (kept_bytes_ <= first_kept_.size()) {
    char* const start = first_kept_.data() + kept_bytes_ - bytes.size();
    return {start, bytes.copy(start, bytes.size())};
  }
  return kept_.emplace_front(std::move(bytes));
}

void WriteSet::clear() {
  writes_.clear();
  if (writes_.capacity() > kMaxRetainedWrites) writes_.shrink_to_fit();
  by_hash_.clear();
  if (by_hash_.capacity() > 8 * kMaxRetainedWrites) by_hash_.shrink_to_fit();
  flushed_.clear();
  kept_.clear();
  kept_bytes_ = 0;
}

}  // namespace nearstore
