#include "shared/leases/grantor.h"

#include "shared/leases/read_leases.h"
#include "system/failure_reports.h"

namespace nearstore::shared {

std::shared_ptr<Grantor> Grantor::begin(std::unique_ptr<LeasedKeys> keys, Tenant& tenant,
                                        const LinkRef& link, uint64_t lease) {
  if (!keys) return nullptr;
  LeaseHolderRef holder = keys->leases().table_->admit(link, lease, keys->keyspace(), tenant);
  return holder ? std::make_shared<Grantor>(std::move(keys), tenant, std::move(holder)) : nullptr;
}

Grantor::Grantor(std::unique_ptr<LeasedKeys> keys, Tenant& tenant, LeaseHolderRef holder)
    : Task(tenant.flow(LaneId::kInteractive)),
      keys_(std::move(keys)),
      table_(keys_->leases().table_),
      holder_(std::move(holder)) {}

void Grantor::on_ask(int64_t asked_ns, std::string_view questions) {
  {
    const std::lock_guard lock(lock_);
    asked_ns_ = asked_ns;
    // A reader asks again what is not answered.
    if (arrived_.size() < lease_frames::kFullBytes) arrived_ += questions;
  }
  wake();
}

Task::Next Grantor::run(Slice& slice) {
  std::unique_lock lock(lock_);
  if (unanswered_.empty()) unanswered_ = taken_ = std::exchange(arrived_, {});
  const int64_t asked_ns = asked_ns_;
  lock.unlock();
  try {
    for (; !unanswered_.empty() && !slice.is_spent(); slice.cost += Slice::kRequestCost)
      answer_next_question();
    if (const std::optional<int64_t> end_ns = keys_->lease_end_ns()) {
      table_->renew(holder_, asked_ns, *end_ns);
      lock.lock();
      return unanswered_.empty() && arrived_.empty() ? Next::kWait : Next::kAgain;
    }
  } catch (const std::exception& error) {
    report_failure("granting a read lease", error);
  }
  end();
  return Next::kDone;
}

void Grantor::answer_next_question() {
  const auto question = lease_frames::take<lease_frames::Question>(unanswered_);
  const LeasedRead::Decoded read =
      LeasedRead::decode(lease_frames::take_bytes(unanswered_, question.size_bytes));
  const HashedKey key = keys_->keyspace().hash(read.arguments[1].text);
  if (!table_->enter(holder_, key, question.key)) return table_->refuse(holder_, question);
  const std::optional<LeasedKeys::Reading> reading = keys_->read(read);
  if (!reading || reading->reply.size() > kMaxLeasedReplyBytes)
    return table_->refuse(holder_, question);
  table_->grant(holder_, key, question, reading->reply, reading->time_left_ns);
}

}  // namespace nearstore::shared
