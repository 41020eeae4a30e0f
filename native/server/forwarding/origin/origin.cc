#include "server/forwarding/origin/origin.h"

#include "server/forwarding/router.h"

namespace nearstore::forwarding {
namespace {

constexpr int64_t kRetryPauseNs = 20 * kNsPerMs;

}  // namespace

Origin::Origin(Engine& engine, ClusterGate& gate, Tenant& tenant, Waiter& waiter, Options options)
    : engine_(engine),
      gate_(gate),
      tenant_(tenant),
      tenant_state_(gate.state_of(tenant.name())),
      waiter_(waiter),
      options_(options) {}

Origin::~Origin() {
  if (alarm_ns_ != 0) engine_.alarms().cancel(alarm_ns_, waiter_);
}

Host& Origin::host() const { return gate_.router()->host(); }

Origin::Status Origin::advance(Slice& slice, ReplyReceiver& receiver) {
  if (is_idle()) return Status::kWaiting;
  now_ns_ = monotonic_ns();
  if (progress_ns_ == 0) progress_ns_ = now_ns_;
  if (outage_) refuse_backlog();
  const uint64_t stop_cost = slice.cost + slice.budget;
  Step last = Step::kMoved;
  while (last == Step::kMoved && !is_idle() && slice.cost < stop_cost) {
    last = step(slice, receiver);
    if (last == Step::kFull) progress_ns_ = now_ns_;
    if (last != Step::kWaiting || now_ns_ < patience_end_ns()) continue;
    give_up(objection_to(queue_.front()).value_or(timeout_refusal()));
    last = Step::kMoved;
  }
  count_traffic();
  if (is_idle()) {
    end_exchange();
    queue_.trim();
    progress_ns_ = doubted_layout_ns_ = layout_changes_ = 0;
    has_backlog_ = false;
    return Status::kWaiting;
  }
  Stream* stream = exchange_ ? exchange_->channel().stream() : nullptr;
  if (stream != nullptr) stream->flush();
  if (last == Step::kFull) return Status::kFull;
  const bool can_send = stream != nullptr && stream->may_write() && exchange_->has_unsent();
  if (last == Step::kMoved || can_send) return Status::kAgain;
  set_alarm();
  return Status::kWaiting;
}

Origin::Step Origin::step(Slice& slice, ReplyReceiver& receiver) {
  if (!queue_.front().is_request()) {
    if (!receiver.has_room()) return Step::kFull;
    answer_here(receiver);
    return Step::kMoved;
  }
  if (!exchange_) return begin_exchange();
  try {
    return trade(slice, receiver);
  } catch (const WireError& error) {
    give_up({Refusal::Cause::kTryAgain, error.what()});
    return Step::kMoved;
  }
}

void Origin::answer_here(ReplyReceiver& receiver) {
  const Pending& first = queue_.front();
  if (first.refusal) {
    give_refusal(receiver, first, *first.refusal);
  } else {
    receiver.take_bytes(queue_.body_of(first));
  }
  if (exchange_ && exchange_->bound_count() > 0) exchange_->unbind_first();
  queue_.pop();
  progress_ns_ = now_ns_;
}

std::optional<Refusal> Origin::objection_to(const Pending& request) const {
  if (gate_.is_open_to(tenant_state_) || (options_.passes_gate && gate_.router() != nullptr)) {
    return std::nullopt;
  }
  return gate_.objection_to(tenant_state_, request.mode == Mode::kAnyHolder);
}

Route Origin::whole_route_of(const Pending& request) {
  if (!home_partition_)
    home_partition_ = shared::home_partition(tenant_.name(), host().partition_count);
  return {*home_partition_, shared::Layout::kWhole, request.mode, request.lane};
}

std::optional<Route> Origin::route_of(const Pending& request) {
  const uint32_t partitions = host().partition_count;
  if (const std::optional<Place>& place = options_.place) {
    if (place->partition >= partitions) throw CommandError("the cluster has no such partition");
    return Route{place->partition, place->layout, request.mode, request.lane};
  }
  if (!merger_ && tenant_state_.layout == shared::Layout::kWhole) return whole_route_of(request);
  const auto partition = key_routes_.partition_of(request, queue_.body_of(request), partitions);
  if (!partition) return std::nullopt;
  return Route{*partition, shared::Layout::kSharded, request.mode, request.lane};
}

Origin::Step Origin::begin_exchange() {
  if (now_ns_ < resume_ns_) return Step::kWaiting;
  Pending& first = queue_[0];
  if (const std::optional<Refusal> objection = objection_to(first)) {
    if (objection->cause() == Refusal::Cause::kNoCluster) {
      give_up(*objection);
      return Step::kMoved;
    }
    resume_ns_ = now_ns_ + kRetryPauseNs;
    return Step::kWaiting;
  }
  std::optional<Route> route;
  try {
    route = route_of(first);
  } catch (const CommandError& error) {
    if (options_.place || first.seen_ns < doubted_layout_ns_) {
      first.refusal = std::make_shared<Refusal>(error);
      return Step::kMoved;
    }
    // Only a sharded tenant's rules refuse it, and the tenant may be whole by now.
    doubted_layout_ns_ = now_ns_;
    route = whole_route_of(first);
  }
  if (!route) {
    if (!merger_) merger_.emplace();
    route = {merger_->reply_count(), shared::Layout::kSharded, first.mode, first.lane};
  }
  if (!channels_) channels_.emplace(gate_.router()->channels(), tenant_, waiter_);
  exchange_.emplace(queue_, channels_->take(*route, first.tally.writes > 0));
  // Otherwise the channel is only to be settled first.
  if (BorrowedChannels::suits(exchange_->channel(), *route)) {
    exchange_->bind_next();
    key_routes_.note_bound();
  }
  return Step::kMoved;
}

// Nothing goes behind a request that blocks, since it could not be taken back.
void Origin::bind_requests() {
  while (!merger_ && exchange_->bound_count() < queue_.size()) {
    const size_t index = exchange_->bound_count();
    const Pending& next = queue_[index];
    if (index > 0 && queue_[index - 1].is_request() && queue_[index - 1].blocks()) return;
    if (next.is_request()) {
      if (objection_to(next) || (next.tally.writes > 0 && channels_->has_unsettled())) return;
      try {
        const std::optional<Route> route = route_of(next);
        if (!route || !BorrowedChannels::suits(exchange_->channel(), *route)) return;
      } catch (const CommandError&) {
        return;
      }
      key_routes_.note_bound();
    }
    exchange_->bind_next();
  }
}

Origin::Step Origin::trade(Slice& slice, ReplyReceiver& receiver) {
  Channel& channel = exchange_->channel();
  bind_requests();
  if (exchange_->bound_count() == 0 && !channel.is_unsettled) {
    end_exchange();
    return Step::kMoved;
  }
  const bool was_open = channel.stream() != nullptr;
  if (const std::optional<Channel::Break> declined = channel.tend(now_ns_)) {
    take_break(*declined);
    return Step::kMoved;
  }
  Stream* stream = channel.stream();
  if (stream == nullptr) return Step::kWaiting;
  if (doubted_layout_ns_ != 0 && channel.route.layout == shared::Layout::kWhole)
    tenant_state_.layout = shared::Layout::kWhole;
  if (exchange_->bound_count() == 0 || (!was_open && gives_up_old_write())) return Step::kMoved;
  if (!stream->news().is_over && !send_requests(slice)) return Step::kMoved;
  const Step collected = collect_replies(slice, receiver);
  if (collected != Step::kWaiting || !stream->news().is_over) return collected;
  take_break(channel.take_break());
  return Step::kMoved;
}

bool Origin::send_requests(Slice& slice) {
  Stream& stream = *exchange_->channel().stream();
  const uint8_t flags = may_block_ ? 0 : FrameHeader::kMayNotBlock;
  const bool has_new_flags = std::exchange(stream.stamp.flags, flags) != flags;
  if (stream.news().has_shown_life) {
    progress_ns_ = now_ns_;
    exchange_->note_unwritten(stream.news().last.request, stream.news().last_received_ns);
  }
  // The answer to a sign of life gives the executor more time.
  if (has_new_flags || stream.news().has_shown_life) stream.send(FrameHeader::Type::kData);
  uint64_t resent_count = 0;
  try {
    if (exchange_->send(slice, resent_count)) progress_ns_ = now_ns_;
  } catch (const Refusal& refusal) {
    // The pool has lost a large argument.
    give_up(refusal);
    return false;
  }
  if (resent_count > 0) host().traffic.count_resent(resent_count);
  return true;
}

Origin::Step Origin::collect_replies(Slice& slice, ReplyReceiver& receiver) {
  Step last = Step::kWaiting;
  while (exchange_->bound_count() > 0 && queue_.front().is_request()) {
    if (!receiver.has_room()) return Step::kFull;
    const Exchange::Collected collected = exchange_->collect(slice, merger_ ? *merger_ : receiver);
    if (collected == Exchange::Collected::kNothing) break;
    progress_ns_ = now_ns_;
    last = Step::kMoved;
    if (collected == Exchange::Collected::kPart) break;
    const Pending& request = queue_.front();
    if (uncounted_.requests++ == 0) uncounted_since_ns_ = request.seen_ns;
    uncounted_.writes += request.tally.writes > 0 ? 1 : 0;
    if (request.blocks()) uncounted_since_ns_ = now_ns_;
    exchange_->unbind_first();
    if (merger_) {
      merge_reply(receiver);
      break;
    }
    receiver.finish_reply(request, exchange_->reply());
    queue_.pop();
  }
  return last;
}

void Origin::merge_reply(ReplyReceiver& receiver) {
  Pending& request = queue_[0];
  request.may_have_written = false;
  request.sent_ns = 0;
  try {
    merger_->finish_reply(request, exchange_->reply());
  } catch (const Refusal& refusal) {
    refuse(request, std::make_shared<Refusal>(refusal));
  }
  end_exchange();
  if (!merger_ || merger_->reply_count() < host().partition_count) return;
  merger_->give_to(receiver, request);
  merger_.reset();
  queue_.pop();
}

void Origin::end_exchange() {
  if (!exchange_) return;
  count_traffic();
  channels_->put_aside(exchange_->end(), now_ns_);
  exchange_.reset();
}

void Origin::forget_watches() {
  if (channels_) channels_->forget_watches(monotonic_ns());
}

void Origin::count_traffic() {
  if (uncounted_.requests == 0) return;
  const Channel& channel = exchange_->channel();
  const Path here = channel.route.mode == Mode::kAnyHolder ? Path::kLocal : Path::kOwner;
  host().traffic.count_answered(channel.route.partition,
                                channel.node() == host().node ? here : Path::kForwarded,
                                std::exchange(uncounted_, {}), now_ns_ - uncounted_since_ns_);
}

// An alarm that is set already will do, unless it is too late.
void Origin::set_alarm() {
  int64_t due_ns = patience_end_ns();
  if (!exchange_) {
    due_ns = std::min(due_ns, resume_ns_);
  } else if (exchange_->channel().stream() == nullptr) {
    due_ns = std::min(due_ns, exchange_->channel().due_ns());
  }
  if (alarm_ns_ > now_ns_ && alarm_ns_ <= due_ns) return;
  if (alarm_ns_ > now_ns_) engine_.alarms().cancel(alarm_ns_, waiter_);
  engine_.alarms().set(alarm_ns_ = due_ns, waiter_);
}

uint64_t Origin::memory_bytes() const {
  Stream* stream = exchange_ ? exchange_->channel().stream() : nullptr;
  return queue_.memory_bytes() + (stream != nullptr ? stream->footprint_bytes() : 0) +
         (merger_ ? merger_->memory_bytes() : 0);
}

}  // namespace nearstore::forwarding
