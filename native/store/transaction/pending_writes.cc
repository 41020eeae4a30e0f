#include "store/transaction/pending_writes.h"

#include <utility>

#include "system/spare_blocks.h"

namespace nearstore {
namespace {

constexpr uint32_t kMinChains = 4;
// A table of this size is kept while it is empty, since the next write is likely near.
constexpr uint32_t kMaxRetainedChains = 64;

[[noreturn]] void refuse_other_partition() {
  throw Refusal(Refusal::Cause::kCrossSlot, "the key is in another partition or scope");
}

}  // namespace

PendingWrite::Owned PendingWrite::copy_of(const Write& write) {
  const std::string_view key = write.key.bytes;
  const std::string_view tail = write.value.tail;
  void* const memory = take_block(sizeof(PendingWrite) + key.size() + tail.size());
  Owned pending(new (memory) PendingWrite(write));
  char* const bytes = static_cast<char*>(memory) + sizeof(PendingWrite);
  pending->write.key.bytes = {bytes, key.copy(bytes, key.size())};
  pending->write.value.tail = {bytes + key.size(), tail.copy(bytes + key.size(), tail.size())};
  return pending;
}

void PendingWrite::Delete::operator()(PendingWrite* pending) const {
  const Write& write = pending->write;
  const size_t size_bytes = sizeof(PendingWrite) + write.key.bytes.size() + write.value.tail.size();
  pending->~PendingWrite();
  give_back_block(pending, size_bytes);
}

PendingWrites::PendingWrites(Keyspace& keyspace, ShardRange shards)
    : keyspace_(keyspace), shards_(shards), tables_(shards.second - shards.first) {}

ShardRange PendingWrites::shards_of(const Keyspace& keyspace) const {
  if (&keyspace != &keyspace_) refuse_other_partition();
  return shards_;
}

void PendingWrites::check_covers(const Keyspace& keyspace, const Shard& shard) const {
  if (&keyspace != &keyspace_ || place_of(shard) >= tables_.size()) refuse_other_partition();
}

PendingWrite** PendingWrites::link_to(const Table& table, const HashedKey& key) {
  PendingWrite** link = table.chain_of(key.hash);
  for (; *link != nullptr; link = &(*link)->next_) {
    const HashedKey& other = (*link)->write.key;
    if (other.hash == key.hash && other.bytes == key.bytes) break;
  }
  return link;
}

const PendingWrite* PendingWrites::find(const HashedKey& key) const {
  const Table& table = tables_[place_of(*key.shard)];
  return table.size == 0 ? nullptr : *link_to(table, key);
}

PendingWrites::Found PendingWrites::look_up(const HashedKey& key,
                                            const SegmentTable& segments) const {
  if (const PendingWrite* pending = find(key)) {
    return {.write = pending->write.is_delete ? nullptr : &pending->write,
            .ticket = pending->ticket};
  }
  if (flush_ticket_ != 0) return {.ticket = flush_ticket_};
  const std::optional<Record> record = Keyspace::look_up(key, segments).record;
  return record && record->is_put() ? Found{.record = record} : Found{};
}

void PendingWrites::visit(const Shard& shard,
                          const std::function<void(const Write&)>& visit_write) const {
  const Table& table = tables_[place_of(shard)];
  for (const PendingWrite* each : std::span(table.chains.get(), table.chain_count)) {
    for (; each != nullptr; each = each->next_)
      visit_write(each->write);
  }
}

void PendingWrites::add(PendingWrite& pending) {
  Table& table = tables_[place_of(*pending.write.key.shard)];
  if (table.size >= table.chain_count) table.grow();
  const PendingWrite* replaced = std::exchange(*link_to(table, pending.write.key), &pending);
  if (replaced != nullptr) {
    pending.next_ = replaced->next_;
  } else {
    ++table.size;
  }
}

void PendingWrites::remove(PendingWrite& pending) {
  Table& table = tables_[place_of(*pending.write.key.shard)];
  if (table.size == 0) return;
  PendingWrite** link = table.chain_of(pending.write.key.hash);
  while (*link != nullptr && *link != &pending)
    link = &(*link)->next_;
  if (*link == nullptr) return;
  *link = pending.next_;
  if (--table.size == 0 && table.chain_count > kMaxRetainedChains) table = {};
}

void PendingWrites::flush(uint64_t ticket) {
  for (Table& table : tables_)
    table = {};
  flush_ticket_ = ticket;
}

void PendingWrites::end_flush(uint64_t ticket) {
  if (flush_ticket_ == ticket) flush_ticket_ = 0;
}

void PendingWrites::Table::grow() {
  const uint32_t old_count = std::exchange(chain_count, std::max(kMinChains, 2 * chain_count));
  const auto old_chains = std::exchange(chains, std::make_unique<PendingWrite*[]>(chain_count));
  for (PendingWrite* each : std::span(old_chains.get(), old_count)) {
    while (each != nullptr) {
      PendingWrite* const moved = std::exchange(each, each->next_);
      moved->next_ = std::exchange(*chain_of(moved->write.key.hash), moved);
    }
  }
}

}  // namespace nearstore
