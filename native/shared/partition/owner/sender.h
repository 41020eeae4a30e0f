#pragma once

#include "shared/partition/clock/timer.h"
#include "shared/partition/owner/confirmations.h"

namespace nearstore::shared::ownership {

// Turns a term's proposals into records and appends them, and renews the lease while it is in use.
// It is a task in the interactive lane, and its other calls are for any thread.
class Sender final : public Task {
 public:
  struct Parts {
    // It keeps the term, and so the confirmations.
    std::weak_ptr<Confirmations> confirmations;
    std::shared_ptr<Proposals> proposals;
    std::shared_ptr<PartitionClock> clock;
  };

  Sender(Host& host, uint32_t partition, const Confirmations::Start& start);

  void attach(Parts parts);
  // Once it has returned, the host is not used again.
  void detach();

  void note_use() {
    if (is_used_.load(std::memory_order_relaxed)) return;
    is_used_ = true;
    if (is_dormant_) wake();
  }
  // On a lane's thread. Sends the commits that wait, if there is room: at once, or with a batch
  // thread's errands.
  void hurry();
  // A record without effects, ahead of the commits that still wait.
  void send_note(ChainRecord note);
  // Woken whenever the read leases have changed, from now on.
  void notify(Waiter& waiter);

 private:
  Next run(Slice& slice) override;
  void send_waiting(bool were_gathered);
  // The bytes of its record, or zero if there was nothing to send or no room.
  size_t send_payload(Confirmations& confirmations, size_t max_bytes);
  size_t send(Confirmations& confirmations, OwnRecord own);
  void renew(Confirmations& confirmations);

  Host& host_;
  const uint32_t partition_;
  std::atomic<bool> is_used_ = false;
  std::atomic<bool> is_dormant_ = true;

  // Held from taking a payload until it is appended, which keeps the order.
  std::mutex mutex_;
  Parts parts_;
  Timer timer_;
  std::deque<ChainRecord> notes_;
  std::weak_ptr<Waiter> notified_;
  Head head_;
  Ticket last_ticket_ = 0;
  int64_t sent_ns_;
  int64_t used_until_ns_ = 0;
  bool has_released_ = false;
};

}  // namespace nearstore::shared::ownership
