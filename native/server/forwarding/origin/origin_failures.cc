// What an origin does when a stream ends, or no owner is found in time.
#include "server/forwarding/origin/origin.h"

namespace nearstore::forwarding {
namespace {

// Well within the time for which a partition remembers a channel's writes.
constexpr int64_t kMaxResendAgeNs = 120 * kNsPerSecond;
constexpr int64_t kMaxRestoreWaitNs = 15 * kNsPerSecond;
constexpr int64_t kLayoutPauseNs = 20 * kNsPerMs;
constexpr int64_t kStalledNs = 250 * kNsPerMs;
// The rest of a failed pipeline is refused at once, for as long as it keeps coming.
constexpr int64_t kMaxOutageGapNs = 100 * kNsPerMs;
constexpr int64_t kMaxOutageNs = 2 * kNsPerSecond;

}  // namespace

bool Origin::is_stalled() const {
  if (progress_ns_ == 0 || (exchange_ && exchange_->channel().stream() != nullptr)) return false;
  return monotonic_ns() > progress_ns_ + kStalledNs;
}

void Origin::take_break(const Channel::Break& broken) {
  exchange_->rewind(broken.last_written_request);
  const Ending& ending = broken.ending;
  if (ending.reason == Ending::Reason::kRefused) give_up({ending.cause, ending.text});
  if (ending.reason == Ending::Reason::kOtherLayout) change_layout();
}

void Origin::change_layout() {
  const shared::Layout refused = exchange_->channel().route.layout;
  const Refusal refusal(Refusal::Cause::kTryAgain, "the tenant has another layout");
  if (options_.place) return give_up(refusal);
  tenant_state_.layout =
      refused == shared::Layout::kWhole ? shared::Layout::kSharded : shared::Layout::kWhole;
  // The others are routed afresh.
  const auto shared_refusal = std::make_shared<Refusal>(refusal);
  for (Pending& each : queue_.all().first(exchange_->bound_count())) {
    if (each.may_have_written) refuse(each, shared_refusal);
  }
  merger_.reset();
  // Its partition takes no write of that layout any more.
  exchange_->channel().is_unsettled = false;
  exchange_->channel().forget_watches();
  end_exchange();
  if (layout_changes_++ > 0) resume_ns_ = now_ns_ + kLayoutPauseNs;
}

bool Origin::gives_up_old_write() {
  const bool has_one = std::ranges::any_of(queue_.all(), [&](const Pending& each) {
    return each.is_request() && each.may_have_written && now_ns_ > each.sent_ns + kMaxResendAgeNs;
  });
  if (has_one) give_up({Refusal::Cause::kTryAgain, "it was sent too long ago to be sent again"});
  return has_one;
}

// A write whose outcome is open waits for a restore, since the next owner will know the outcome.
int64_t Origin::patience_end_ns() const {
  const int64_t seen_ns = exchange_ ? exchange_->channel().restore_seen_ns() : 0;
  for (size_t index = 0; seen_ns > progress_ns_ && index < exchange_->bound_count(); ++index) {
    if (queue_[index].may_have_written)
      return std::min(seen_ns + kRequestPatienceNs, progress_ns_ + kMaxRestoreWaitNs);
  }
  return progress_ns_ + kRequestPatienceNs;
}

Refusal Origin::timeout_refusal() const {
  if (!exchange_) return {Refusal::Cause::kTryAgain, "the tenant's layout is changing"};
  const Channel& channel = exchange_->channel();
  std::string trouble = channel.trouble();
  if (channel.stream() != nullptr) trouble = "node " + channel.node() + " or Kafka does not answer";
  if (trouble.empty()) trouble = "no node holds it";
  // Whatever the holders said last is most likely a consequence.
  if (!gate_.is_kafka_in_reach() && channel.route.mode != Mode::kAnyHolder)
    trouble = "node " + host().node + " cannot reach Kafka";
  return {Refusal::Cause::kTryAgain, "partition " + std::to_string(channel.route.partition) +
                                         " of the shared scope is not served: " + trouble};
}

void Origin::refuse(Pending& request, const std::shared_ptr<const Refusal>& refusal) {
  const bool is_merged = merger_ && &request == &queue_.front();
  const bool is_done_in_part = is_merged && merger_->reply_count() > 0 && request.tally.writes > 0;
  if (is_merged) merger_.reset();
  request.refusal = refusal;
  if (!request.may_have_written && !is_done_in_part) return;
  request.refusal = std::make_shared<Refusal>(
      Refusal::Cause::kUncertain,
      std::string("the write may or may not have taken effect: ") + refusal->what());
}

// Those behind the first fail with it: they have waited as long, and must not take effect without
// it. Local reads need no owner, and go on.
void Origin::give_up(const Refusal& refusal) {
  const auto shared_refusal = std::make_shared<const Refusal>(refusal);
  const size_t bound_count = exchange_ ? exchange_->bound_count() : 0;
  if (exchange_) {
    exchange_->rewind(std::nullopt);
    Channel& channel = exchange_->channel();
    channel.drop_stream();
    for (const Pending& each : queue_.all().first(bound_count)) {
      channel.answered_count += each.is_request() ? 1 : 0;
      channel.is_unsettled |= each.is_request() && each.may_have_written;
    }
    end_exchange();
  }
  const Mode failed_mode = queue_.front().mode;
  for (Pending& each : queue_.all()) {
    const bool fails = each.mode != Mode::kAnyHolder || failed_mode == Mode::kAnyHolder;
    if (each.is_request() && fails) refuse(each, shared_refusal);
  }
  progress_ns_ = now_ns_;
  if (!has_backlog_) return;
  outage_ = shared_refusal;
  outage_mode_ = failed_mode;
  outage_end_ns_ = now_ns_ + kMaxOutageNs;
  last_refused_ns_ = now_ns_;
}

void Origin::refuse_backlog() {
  if (now_ns_ > outage_end_ns_ || now_ns_ > last_refused_ns_ + kMaxOutageGapNs) {
    return outage_.reset();
  }
  for (Pending& each : queue_.all().subspan(exchange_ ? exchange_->bound_count() : 0)) {
    if (!each.is_request() || each.mode != outage_mode_) continue;
    refuse(each, outage_);
    last_refused_ns_ = now_ns_;
  }
}

}  // namespace nearstore::forwarding
