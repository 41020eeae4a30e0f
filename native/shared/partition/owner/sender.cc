#include "shared/partition/owner/sender.h"

#include "scheduler/errands.h"

namespace nearstore::shared::ownership {
namespace {

constexpr size_t kMaxPayloadBytes = 256 * kKiB;
// What a request's own thread copies at most.
constexpr size_t kMaxHurriedBytes = 64 * kKiB;
constexpr int kMaxHurriedRecords = 2;

}  // namespace

Sender::Sender(Host& host, uint32_t partition, const Confirmations::Start& start)
    : Task(host.sending_flow),
      host_(host),
      partition_(partition),
      timer_(host.engine.alarms(), *this),
      head_(start.position.head),
      sent_ns_(start.sent_ns) {}

void Sender::attach(Parts parts) {
  const std::lock_guard lock(mutex_);
  parts_ = std::move(parts);
}

void Sender::detach() { attach({}); }

void Sender::hurry() {
  if (!Errands::put_off(this, [self = shared_from_this(), this] { send_waiting(true); }))
    send_waiting(false);
}

void Sender::send_waiting(bool were_gathered) {
  const std::unique_lock lock(mutex_, std::try_to_lock);
  if (!lock) return wake();
  const std::shared_ptr<Confirmations> confirmations = parts_.confirmations.lock();
  if (!confirmations || !host_.may_use_logs()) return;
  confirmations->note_gathering(were_gathered);
  for (int count = 0; count < kMaxHurriedRecords; ++count) {
    if (send_payload(*confirmations, kMaxHurriedBytes) == 0) return;
  }
  wake();
}

void Sender::send_note(ChainRecord note) {
  const std::lock_guard lock(mutex_);
  notes_.push_back(std::move(note));
  wake();
}

void Sender::notify(Waiter& waiter) {
  const std::lock_guard lock(mutex_);
  notified_ = waiter.weak_from_this();
}

Task::Next Sender::run(Slice& slice) {
  // Declared first, so that the term is not destroyed under the lock.
  std::shared_ptr<Confirmations> confirmations;
  const std::lock_guard lock(mutex_);
  confirmations = parts_.confirmations.lock();
  if (!confirmations) return Next::kWait;
  confirmations->release();
  if (const WaiterRef waiter = notified_.lock()) waiter->wake();

  for (; !notes_.empty() && confirmations->may_send(false); notes_.pop_front())
    send(*confirmations, {.record = std::move(notes_.front()), .last_ticket = last_ticket_});
  while (const size_t bytes = send_payload(*confirmations, kMaxPayloadBytes)) {
    slice.cost += bytes;
    if (slice.is_spent()) return Next::kAgain;
  }
  renew(*confirmations);
  return Next::kWait;
}

size_t Sender::send_payload(Confirmations& confirmations, size_t max_bytes) {
  if (has_released_ || !confirmations.may_send(true)) return 0;
  std::optional<Proposals::Payload> taken = parts_.proposals->take(max_bytes);
  if (!taken) return 0;
  last_ticket_ = std::max(last_ticket_, taken->last_ticket);
  OwnRecord own{.payload = std::make_unique<const std::string>(std::move(taken->bytes)),
                .last_ticket = last_ticket_};
  own.record.payload = *own.payload;
  return send(confirmations, std::move(own));
}

size_t Sender::send(Confirmations& confirmations, OwnRecord own) {
  if (has_released_) return 0;
  ChainRecord& record = own.record;
  has_released_ = record.kind == ChainRecord::Kind::kRelease;
  if (has_released_) confirmations.surrender();
  record.link_to(head_);
  record.clock_ms = parts_.clock->now_ms();
  record.is_clock_slowed = parts_.clock->was_slowed();
  std::string bytes = host_.encode(record);
  const size_t size_bytes = bytes.size();
  head_ = record.head;
  own.sent_ns = sent_ns_ = monotonic_ns();
  if (!confirmations.add(std::move(own))) return 0;
  host_.append({Topic::kEffects, partition_}, std::move(bytes),
               [weak = parts_.confirmations,
                sequence = head_.sequence](const LogService::Appended& appended) {
                 if (const auto alive = weak.lock()) alive->note_appended(sequence, appended);
               });
  return size_bytes;
}

void Sender::renew(Confirmations& confirmations) {
  const PartitionTimings& timings = host_.timings();
  const int64_t now_ns = monotonic_ns();
  // A use after this line wakes the task, and one before it is seen below.
  is_dormant_ = true;
  if (is_used_.exchange(false)) used_until_ns_ = now_ns + timings.linger_ns;
  if (now_ns >= used_until_ns_ || confirmations.is_surrendered()) return;
  is_dormant_ = false;
  if (!timer_.has_reached(sent_ns_ + timings.renewal_ns)) return;
  if (confirmations.may_send(false)) send(confirmations, {.last_ticket = last_ticket_});
  timer_.wake_at(now_ns + timings.renewal_ns);
}

}  // namespace nearstore::shared::ownership
