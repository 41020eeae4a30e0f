#include "server/forwarding/jobs/value_stream.h"

#include "types/string.h"

namespace nearstore::forwarding {

void ValueStream::Relay::point_at(Waiter& waiter) {
  const std::lock_guard lock(mutex_);
  target_ = waiter.weak_from_this();
}

void ValueStream::Relay::wake() {
  std::unique_lock lock(mutex_);
  const WaiterRef target = target_.lock();
  lock.unlock();
  if (target) target->wake();
}

ValueStream::ValueStream(Engine& engine, ClusterGate& gate, Tenant& tenant,
                         const SharedCall::Options& options, const CommandRequest& request)
    : call_(engine, gate, tenant, *relay_, options, request) {}

template <typename Take>
Task::Next ValueStream::pump(Slice& slice, Waiter& waiter, Take take) {
  relay_->point_at(waiter);
  if (take()) return Next::kDone;
  if (is_complete_) throw std::runtime_error("a value's reply ended early");
  const SharedCall::Status status = call_.advance(slice);
  is_complete_ = status == SharedCall::Status::kDone;
  needs_batch_lane_ |= status == SharedCall::Status::kNeedsBatchLane;
  if (take()) return Next::kDone;
  return status == SharedCall::Status::kWaiting ? Next::kWait : Next::kAgain;
}

Task::Next ValueStream::read_head(Slice& slice, Waiter& waiter) {
  return pump(slice, waiter, [this] {
    while (!has_head_) {
      const std::string_view reply = call_.reply();
      const size_t end = reply.find("\r\n");
      if (end == std::string_view::npos) break;
      const int64_t number = parse_integer(reply.substr(1, end - 1)).value();
      if (reply[0] == ':') numbers_.push_back(number);
      has_head_ = reply[0] == '$';
      if (has_head_ && number >= 0) size_bytes_ = number;
      call_.consume(end + 2);
    }
    return has_head_;
  });
}

Task::Next ValueStream::read(Slice& slice, Waiter& waiter, std::span<char>& target) {
  return pump(slice, waiter, [&] {
    const size_t count = call_.reply().copy(target.data(), target.size());
    call_.consume(count);
    taken_bytes_ += count;
    slice.cost += count;
    target = target.subspan(count);
    return target.empty();
  });
}

Task::Next ValueStream::skip_to(Slice& slice, Waiter& waiter, uint64_t taken_bytes) {
  return pump(slice, waiter, [&] {
    const size_t count = std::min<uint64_t>(call_.reply().size(), taken_bytes - taken_bytes_);
    call_.consume(count);
    taken_bytes_ += count;
    return taken_bytes_ == taken_bytes;
  });
}

}  // namespace nearstore::forwarding
