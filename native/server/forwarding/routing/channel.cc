#include "server/forwarding/routing/channel.h"

namespace nearstore::forwarding {

Channel::Channel(Host& host, Switchboard& switchboard, Tenant& owner, const Route& taken,
                 shared::ChannelId id)
    : tenant(owner), route(taken), switchboard_(switchboard), id_(id), search_(host, taken) {}

Channel::~Channel() { close_stream(FrameHeader::kEndsChannel); }

void Channel::lend_to(Waiter* waiter) {
  waiter_ = waiter;
  if (stream_) stream_->set_waiter(waiter);
}

std::optional<Channel::Break> Channel::tend(int64_t now_ns) {
  for (;;) {
    if (!stream_) {
      std::optional<std::string> node = search_.next(now_ns);
      if (!node) return std::nullopt;
      open_stream(std::move(*node), now_ns);
    }
    const Stream::News& news = stream_->poll();
    if (news.is_accepted) {
      if (!std::exchange(is_accepted_, true)) {
        is_unsettled = false;
        trouble_.clear();
        objection_.clear();
      }
      // Only a stream that gets somewhere ends the search, or one that ends at once would spin.
      if (news.has_shown_life || answered_count > stream_->stamp.request) search_.reset();
      stream_->stamp.request = answered_count;
      // Both clocks run at the same rate, and neither is compared with the other.
      stream_->stamp.time_ns =
          static_cast<int64_t>(static_cast<uint64_t>(news.last.time_ns) +
                               (now_ns - news.last_received_ns) + kRequestPatienceNs);
      return std::nullopt;
    }
    if (news.has_shown_life) restore_seen_ns_ = now_ns;
    if (news.is_over) {
      Break declined = take_break();
      const Ending::Reason reason = declined.ending.reason;
      if (reason == Ending::Reason::kOtherLayout || reason == Ending::Reason::kRefused)
        return declined;
    } else if (now_ns < attempt_end_ns_) {
      return std::nullopt;
    } else {
      if (trouble_.empty())
        trouble_ = "node " + node_ + " does not own it yet, or cannot reach Kafka";
      search_.note_failure(node_);
      drop_stream();
    }
  }
}

void Channel::open_stream(std::string node, int64_t now_ns) {
  node_ = std::move(node);
  Opening opening{id_, answered_count + 1, route, tenant.name(), search_.tried()};
  if (has_left_its_lane_) opening.route.lane = LaneId::kBatch;
  stream_ = switchboard_.open(node_, opening, *waiter_);
  stream_->stamp.request = answered_count;
  attempt_end_ns_ = now_ns + search_.patience_ns();
}

Channel::Break Channel::take_break() {
  const Stream::News news = stream_->news();
  const bool was_accepted = is_accepted_;
  if (was_accepted && answered_count > stream_->stamp.request) search_.reset();
  const shared::LinkRef link = stream_->link();
  drop_stream();
  if (!news.closing) {
    const std::string failure = link ? link->failure() : "";
    trouble_ = "node " + node_ + " cannot be reached" + (failure.empty() ? "" : ": " + failure);
    if (!objection_.empty()) trouble_ = objection_ + "; " + trouble_;
    // A link that breaks says little about its node.
    was_accepted ? search_.prefer(node_) : search_.note_failure(node_);
    return {};
  }
  const Ending ending = Ending::decode(*news.closing);
  if (ending.reason == Ending::Reason::kUseBatchLink) {
    has_left_its_lane_ = true;
    search_.reset();
    search_.prefer(node_);
  } else if (ending.reason == Ending::Reason::kElsewhere) {
    search_.prefer(ending.text);
  } else {
    trouble_ = ending.text;
    if (!was_accepted) objection_ = ending.text;
    ending.reason == Ending::Reason::kNotHere ? search_.note_failure(node_) : search_.prefer(node_);
  }
  return {ending, news.last.request};
}

void Channel::drop_stream() { close_stream(0); }

void Channel::close_stream(uint8_t flags) {
  if (!stream_) return;
  if (!stream_->news().is_over) stream_->send(FrameHeader::Type::kClose, flags);
  if (stream_->link()) switchboard_.forget(*stream_);
  stream_->set_waiter(nullptr);
  stream_.reset();
  link_hold_.reset();
  is_accepted_ = false;
}

void Channel::note_watch() {
  has_watches_ = true;
  if (!link_hold_ && stream_ && stream_->link()) link_hold_ = stream_->link()->hold();
}

void Channel::forget_watches() {
  has_watches_ = false;
  link_hold_.reset();
}

}  // namespace nearstore::forwarding
