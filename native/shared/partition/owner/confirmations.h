#pragma once

#include <atomic>
#include <mutex>

#include "shared/partition/chain/chain_reader.h"
#include "shared/partition/host/host.h"
#include "shared/partition/owner/own_records.h"
#include "shared/partition/owner/waiter_set.h"

namespace nearstore::shared::ownership {

// Decides which of a term's records count, and what follows from that: the lease, and the tickets
// that are released. For any thread. Once it has ended, it uses neither the host nor the leases.
class Confirmations {
 public:
  enum class Verdict { kReleased, kWaiting, kEnded };

  struct Start {
    // Of the claim.
    Position position;
    int64_t sent_ns;
    uint64_t connection;
  };

  // `partition` is woken when it has something to apply or to read back, and at the end.
  Confirmations(Host& host, const Start& start, ReadLeases& read_leases, Waiter& sender,
                Waiter& partition);

  int64_t lease_end_ns() const { return lease_end_ns_; }
  bool has_lease() const { return monotonic_ns() < lease_end_ns_; }
  Ticket released() const { return released_; }
  bool has_ended() const { return has_ended_; }
  bool is_surrendered() const { return is_surrendered_; }
  Position confirmed() const;
  uint64_t confirmed_sequence() const;
  Verdict await(Ticket ticket, Waiter& waiter);
  void wake_at_end(Waiter& waiter);
  // Whether the term has ended, and no log can ever count that commit.
  bool is_void(Ticket ticket) const;

  // For the sender.

  // If not, the sender is woken once it may. A record without effects needs no room.
  bool may_send(bool needs_room);
  // Whether the latest commits came from a batch thread, many together.
  void note_gathering(bool is_gathering) { is_gathering_ = is_gathering; }
  // False if the term has ended, so that the record must not be sent.
  bool add(OwnRecord sent);
  void note_appended(uint64_t sequence, const LogService::Appended& appended);
  // After a change of the read leases.
  void release();
  // Before the log is told that nobody need wait: there is no lease from now on.
  void surrender();

  // For the partition's task.

  // Whether offsets prove nothing, and nothing is sent, until the log has been read back.
  bool is_in_doubt();
  // The reader started at a confirmed position, while the host had this connection.
  void note_read(const ChainReader& reader, ChainReader::Outcome outcome, uint64_t connection);
  // The next record to apply. Its commits are released, unless the term has ended.
  std::optional<OwnRecord> take_confirmed();
  void end();
  // False, with nothing changed, if it has a lease.
  bool end_unless_leased();

 private:
  // Wakes those whom a change concerns, once the lock is free.
  class Change;

  void check_connection(Change& change);
  void confirm_first(int64_t offset, Change& change);
  void end_as_displaced(const ChainReader& reader, uint64_t connection, Change& change);
  void release(Change& change);
  void end(Change& change);

  Host& host_;
  ReadLeases& read_leases_;
  const std::weak_ptr<Waiter> sender_;
  const std::weak_ptr<Waiter> partition_;
  std::atomic<int64_t> lease_end_ns_;
  std::atomic<Ticket> released_ = 0;
  std::atomic<bool> is_gathering_ = false;
  std::atomic<bool> has_ended_ = false;
  std::atomic<bool> is_surrendered_ = false;

  mutable std::mutex mutex_;
  OwnRecords records_;
  uint64_t connection_;
  Ticket confirmed_ticket_ = 0;
  // No later commit is in a record that may count.
  Ticket sent_ticket_ = 0;
  bool is_in_doubt_ = false;
  bool is_sender_waiting_ = false;
  WaiterSet waiters_;
};

}  // namespace nearstore::shared::ownership
