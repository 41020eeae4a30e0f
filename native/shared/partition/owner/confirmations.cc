#include "shared/partition/owner/confirmations.h"

namespace nearstore::shared::ownership {
namespace {

// Each record costs the broker far more than a commit in it does. So a second small record follows
// only one that has been out for this long, as across a slow network. Records that a batch
// thread has gathered are few anyway.
constexpr int64_t kOverlapAfterNs = kNsPerMs;
constexpr size_t kLargeRecordBytes = 64 * kKiB;
// No more than one slice of a large value, which is all that a small commit then waits behind.
constexpr size_t kMaxInFlightBytes = 192 * kKiB;
constexpr size_t kMaxUnappliedBytes = 16 * kMiB;

constexpr Ticket kEveryTicket = UINT64_MAX;

bool has_room(const OwnRecords& records, bool is_gathering) {
  const size_t bytes = records.in_flight_bytes();
  const OwnRecord* first = records.first();
  const bool is_slow = first != nullptr && monotonic_ns() - first->sent_ns >= kOverlapAfterNs;
  return records.in_flight_count() <
             (is_slow || is_gathering ? 2 : 1) + bytes / kLargeRecordBytes &&
         bytes < kMaxInFlightBytes && records.unapplied_bytes() < kMaxUnappliedBytes;
}

}  // namespace

class Confirmations::Change {
 public:
  explicit Change(Confirmations& owner) : owner_(owner), lock_(owner.mutex_) {}
  Change(const Change&) = delete;
  Change& operator=(const Change&) = delete;
  // Replies come first, then the next record, and only then the pool.
  ~Change() {
    if (may_free_sender && std::exchange(owner_.is_sender_waiting_, false))
      woken.push_back(owner_.sender_);
    if (concerns_partition) woken.push_back(owner_.partition_);
    lock_.unlock();
    WaiterSet::wake(woken);
  }

  WaiterSet::Woken woken;
  bool may_free_sender = false;
  bool concerns_partition = false;

 private:
  Confirmations& owner_;
  std::unique_lock<std::mutex> lock_;
};

Confirmations::Confirmations(Host& host, const Start& start, ReadLeases& read_leases,
                             Waiter& sender, Waiter& partition)
    : host_(host),
      read_leases_(read_leases),
      sender_(sender.weak_from_this()),
      partition_(partition.weak_from_this()),
      lease_end_ns_(start.sent_ns + host.timings().lease_ns),
      records_(start.position),
      connection_(start.connection) {}

Position Confirmations::confirmed() const {
  const std::lock_guard lock(mutex_);
  return records_.confirmed();
}

uint64_t Confirmations::confirmed_sequence() const {
  const std::lock_guard lock(mutex_);
  return records_.confirmed().head.sequence;
}

Confirmations::Verdict Confirmations::await(Ticket ticket, Waiter& waiter) {
  if (ticket <= released_) return Verdict::kReleased;
  const std::lock_guard lock(mutex_);
  if (ticket <= released_) return Verdict::kReleased;
  if (has_ended_) return Verdict::kEnded;
  waiters_.add(waiter, ticket);
  return Verdict::kWaiting;
}

void Confirmations::wake_at_end(Waiter& waiter) {
  if (await(kEveryTicket, waiter) == Verdict::kEnded) waiter.wake();
}

bool Confirmations::is_void(Ticket ticket) const {
  const std::lock_guard lock(mutex_);
  return has_ended_ && ticket > sent_ticket_;
}

bool Confirmations::may_send(bool needs_room) {
  Change change(*this);
  if (has_ended_) return false;
  check_connection(change);
  const bool may =
      !is_in_doubt_ && host_.may_use_logs() && (!needs_room || has_room(records_, is_gathering_));
  if (!may) is_sender_waiting_ = true;
  return may;
}

bool Confirmations::add(OwnRecord sent) {
  const std::lock_guard lock(mutex_);
  if (has_ended_) return false;
  sent_ticket_ = sent.last_ticket;
  records_.add(std::move(sent));
  return true;
}

void Confirmations::note_appended(uint64_t sequence, const LogService::Appended& appended) {
  Change change(*this);
  if (has_ended_ || sequence <= records_.confirmed().head.sequence) return;
  if (!appended.offset) return end(change);
  records_.note_offset(sequence, *appended.offset);
  check_connection(change);
  for (const OwnRecord* first = records_.first(); first != nullptr && first->offset && !has_ended_;
       first = records_.first()) {
    is_in_doubt_ = is_in_doubt_ || !records_.is_expected(*first->offset);
    change.concerns_partition = true;
    if (is_in_doubt_) break;
    confirm_first(*first->offset, change);
  }
  release(change);
}

void Confirmations::check_connection(Change& change) {
  if (is_in_doubt_ || host_.connection() == connection_) return;
  is_in_doubt_ = true;
  change.concerns_partition = true;
}

void Confirmations::confirm_first(int64_t offset, Change& change) {
  const OwnRecord& own = records_.confirm_first(offset);
  confirmed_ticket_ = own.last_ticket;
  if (!is_surrendered_) lease_end_ns_ = own.sent_ns + host_.timings().lease_ns;
  change.may_free_sender = true;
  if (own.record.kind == ChainRecord::Kind::kRelease) end(change);
}

void Confirmations::release() {
  Change change(*this);
  release(change);
}

void Confirmations::release(Change& change) {
  if (has_ended_ || confirmed_ticket_ == released_) return;
  const std::optional<Ticket> blocked = read_leases_.first_blocked_ticket();
  const Ticket ticket = blocked ? std::min(confirmed_ticket_, *blocked - 1) : confirmed_ticket_;
  if (ticket <= released_) return;
  released_ = ticket;
  waiters_.take_through(ticket, change.woken);
  change.concerns_partition = true;
}

void Confirmations::surrender() {
  const std::lock_guard lock(mutex_);
  is_surrendered_ = true;
  lease_end_ns_ = 0;
}

bool Confirmations::is_in_doubt() {
  Change change(*this);
  if (has_ended_) return false;
  check_connection(change);
  // Without a lease, another node may have claimed, and the log may have lost that claim.
  if (host_.connection() != connection_ && !has_lease()) end(change);
  return is_in_doubt_ && !has_ended_;
}

void Confirmations::note_read(const ChainReader& reader, ChainReader::Outcome outcome,
                              uint64_t connection) {
  using Outcome = ChainReader::Outcome;
  Change change(*this);
  if (has_ended_ || outcome == Outcome::kSkipped || connection != host_.connection()) return;
  if (connection != connection_ && !has_lease()) return end(change);
  const OwnRecord* first = records_.first();
  const Head& read = reader.position().head;
  const Head& confirmed = records_.confirmed().head;

  if (outcome == Outcome::kCounted) {
    if (read.term == confirmed.term && read.sequence <= confirmed.sequence) return;
    if (first == nullptr || read != first->record.head)
      return end_as_displaced(reader, connection, change);
    confirm_first(reader.position().offset, change);
    return release(change);
  }
  if (outcome == Outcome::kEnded) return end_as_displaced(reader, connection, change);
  if (outcome != Outcome::kNothing) return end(change);
  if (!reader.has_found_head() || read != confirmed) return;
  if (first != nullptr) {
    // It has been read past, so it came before the record that it follows.
    if (first->offset && *first->offset < reader.next_offset()) end(change);
    return;
  }
  records_.skip_to(reader.next_offset());
  connection_ = connection;
  is_in_doubt_ = false;
  change.may_free_sender = true;
}

// A log loses only its last records. So any log that has the first record in flight also has the
// earlier one that makes it void, unless a copy is still on its way over a lost connection.
void Confirmations::end_as_displaced(const ChainReader& reader, uint64_t connection,
                                     Change& change) {
  const OwnRecord* first = records_.first();
  const bool lies_behind =
      first != nullptr && first->offset && *first->offset >= reader.next_offset();
  if (lies_behind && connection == connection_) sent_ticket_ = confirmed_ticket_;
  end(change);
}

std::optional<OwnRecord> Confirmations::take_confirmed() {
  Change change(*this);
  const bool was_full = records_.unapplied_bytes() >= kMaxUnappliedBytes;
  std::optional<OwnRecord> own = records_.take_confirmed(has_ended_ ? kEveryTicket : released());
  change.may_free_sender = was_full && own;
  return own;
}

void Confirmations::end() {
  Change change(*this);
  end(change);
}

bool Confirmations::end_unless_leased() {
  Change change(*this);
  if (has_lease()) return false;
  end(change);
  return true;
}

void Confirmations::end(Change& change) {
  if (has_ended_) return;
  has_ended_ = true;
  is_surrendered_ = true;
  lease_end_ns_ = 0;
  waiters_.take_all(change.woken);
  change.concerns_partition = true;
}

}  // namespace nearstore::shared::ownership
