#include "shared/partition/owner/term.h"

namespace nearstore::shared {
namespace {

// No record covers it, so it is awaited until the term ends.
constexpr Ticket kUnreachableTicket = UINT64_MAX;

}  // namespace

Term::Term(const Beginning& beginning)
    : epoch_(beginning.claim.position.head.epoch),
      sender_(std::make_shared<ownership::Sender>(beginning.host, beginning.partition,
                                                  beginning.claim)),
      read_leases_(beginning.host.leases, *sender_),
      confirmations_(beginning.host, beginning.claim, read_leases_, *sender_, beginning.task),
      proposals_(beginning.replica.begin_proposing(
          [clock = beginning.clock] { return clock->now_ms(); }, *sender_)) {
  proposals_->listen(read_leases_);
}

TermRef Term::begin(const Beginning& beginning) {
  TermRef term = std::make_shared<Term>(beginning);
  const std::shared_ptr<ownership::Confirmations> confirmations(term, &term->confirmations_);
  term->sender_->attach({confirmations, term->proposals_, beginning.clock});
  return term;
}

Ticket Term::ticket_for(const DurabilityMarks& marks) {
  sender_->note_use();
  if (confirmations_.has_lease()) return marks.ticket;
  if (confirmations_.is_surrendered()) return kUnreachableTicket;
  const Ticket ticket = proposals_->barrier();
  sender_->wake();
  return ticket;
}

bool Term::is_settled(const DurabilityMarks& marks) {
  sender_->note_use();
  return marks.ticket <= confirmations_.released() && confirmations_.has_lease() && !is_closed_;
}

Term::Verdict Term::await(Ticket ticket, Waiter& waiter) {
  const Verdict verdict = confirmations_.await(ticket, waiter);
  if (verdict == Verdict::kWaiting) sender_->hurry();
  return verdict;
}

Ticket Term::close() {
  is_closed_ = true;
  proposals_->close();
  return proposals_->last_ticket();
}

}  // namespace nearstore::shared
