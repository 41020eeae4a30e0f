#include "shared/partition/state/held_replica.h"

#include "shared/partition/chain/fields.h"
#include "system/crc32c.h"

namespace nearstore::shared::ownership {
namespace {

// The first byte of a stored position. The first stands alone, for a checkpoint that is not whole.
constexpr uint8_t kLoadingMark = 0;
constexpr uint8_t kStoredVersion = 2;

// Zero where there is no telling whether the uptime has started again.
uint32_t boot_of(const Host& host) { return crc32c(host.options.boot_id); }

}  // namespace

HeldReplica::HeldReplica(Host& host, uint32_t partition, Status& status, PartitionClock& clock,
                         Waiter& task)
    : replica(host.engine, partition, host.options.count),
      host_(host),
      status_(status),
      clock_(clock),
      task_(task) {
  replica.listen(host.leases.applied_changes());
  FieldDecoder in(replica.position());
  uint8_t version = kLoadingMark;
  in(version);
  if (version == kLoadingMark) return;
  Position position;
  bool is_whole = false;
  uint32_t boot = 0;
  int64_t clock_offset_ms = 0;
  if (version == kStoredVersion) in(position, is_whole, boot, clock_offset_ms);
  is_unreadable_ = version != kStoredVersion || !in.is_sound();
  if (is_unreadable_) return;

  clock_.note_past(position.clock_ms, 0);
  if (boot != 0 && boot == boot_of(host_))
    clock_.note_present(uptime_ms() + clock_offset_ms, 0, false);
  position_ = std::move(position);
  status_.is_whole = is_whole_ = is_whole;
  show();
}

bool HeldReplica::was_whole(const Replica& replica) {
  FieldDecoder in(replica.position());
  uint8_t version = kLoadingMark;
  Position position;
  bool is_whole = false;
  in(version);
  if (version == kStoredVersion) in(position, is_whole);
  return is_whole;
}

bool HeldReplica::store(std::string_view payload, const Position& position, bool is_whole) {
  if (storing_.empty() || storing_head_ != position.head) {
    const std::optional<int64_t> clock_offset_ms = clock_.kept_offset_ms();
    FieldEncoder out;
    out(kStoredVersion, position, is_whole, clock_offset_ms ? boot_of(host_) : 0,
        clock_offset_ms.value_or(0));
    storing_ = std::move(out.bytes);
    storing_head_ = position.head;
  }
  if (!replica.apply(payload, storing_, task_)) return false;
  storing_.clear();
  position_ = position;
  is_shown_ = false;
  return true;
}

bool HeldReplica::apply(const ChainRecord& record, const Position& after) {
  const bool is_new = storing_.empty() || storing_head_ != after.head;
  if (is_new && position_->head.term != record.head.term) replica.begin_epoch();
  return store(record.payload, after, is_whole_);
}

bool HeldReplica::load_part(std::string_view payload) {
  return replica.apply(payload, bytes_of(kLoadingMark), task_);
}

bool HeldReplica::finish_loading(const Position& position) {
  clock_.note_past(position.clock_ms, 0);
  return store("", position, false);
}

bool HeldReplica::mark_whole() {
  if (!is_whole_ && !store("", *position_, true)) return false;
  status_.is_whole = is_whole_ = true;
  return true;
}

bool HeldReplica::clear() {
  status_.is_whole = is_whole_ = false;
  storing_.clear();
  position_.reset();
  status_.show(position_);
  return replica.clear(task_);
}

void HeldReplica::show() {
  if (!std::exchange(is_shown_, true)) status_.show(position_);
}

}  // namespace nearstore::shared::ownership
