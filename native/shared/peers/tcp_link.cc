#include "shared/peers/tcp_link.h"

#include "scheduler/errands.h"
#include "system/failure_reports.h"

namespace nearstore::shared {
namespace {

// The types below these are services.
constexpr uint8_t kGreetingFrame = 0x80;
constexpr uint8_t kPingFrame = 0x81;
constexpr uint8_t kPongFrame = 0x82;
constexpr uint8_t kFarewellFrame = 0x83;

// Beside this much, the system call is cheap.
constexpr size_t kMaxGatheredBytes = 64 * kKiB;
constexpr int64_t kLookupPollNs = 2 * kNsPerMs;
// A step of the handshake takes about as long as a hundred requests.
constexpr uint64_t kHandshakeCost = 100 * Slice::kRequestCost;
// One long command can keep a batch lane from its sockets.
constexpr int64_t kMaxBatchSilences = 25;

}  // namespace

TcpLink::TcpLink(PeerPort& port, uint64_t id, std::string node, LaneId lane)
    : Task(port.flow(LaneId::kInteractive)),
      port_(port),
      id_(id),
      is_caller_(true),
      node_(std::move(node)),
      lane_(lane),
      greeting_deadline_ns_(monotonic_ns() + port.options.limits.greeting_ns) {}

TcpLink::TcpLink(PeerPort& port, uint64_t id, Descriptor socket, std::string caller_host)
    : Task(port.engine.tenants().anonymous().flow(LaneId::kInteractive)),
      port_(port),
      id_(id),
      is_caller_(false),
      node_(std::move(caller_host)),
      greeting_deadline_ns_(monotonic_ns() + port.options.limits.greeting_ns),
      accepted_(std::move(socket)) {}

void TcpLink::send(Service service, std::initializer_list<std::string_view> parts) {
  if (is_closed_) return;
  try {
    stream_.enqueue(static_cast<uint8_t>(service), parts);
  } catch (const std::exception& error) {
    return close(error.what());
  }
  note_use();
  if (!has_connected_) return;
  const bool may_wait = lane_ == LaneId::kBatch && stream_.backlog_bytes() < kMaxGatheredBytes;
  if (may_wait && Errands::put_off(this, [self = shared_from_this(), this] { send_queued(); }))
    return;
  send_queued();
}

void TcpLink::send_queued() {
  try {
    if (flush().has_more) wake();
  } catch (const ConnectionEnded&) {
    // The task still reads what came before the end.
    wake();
  } catch (const std::exception& error) {
    close(error.what());
  }
}

std::shared_ptr<void> TcpLink::hold() {
  std::shared_ptr<void> token = holders_;
  note_use();
  return token;
}

void TcpLink::close(std::string reason) {
  {
    const std::lock_guard lock(reason_mutex_);
    if (is_closed_.exchange(true)) return;
    reason_ = std::move(reason);
  }
  wake();
}

// A socket that is closed first loses what the other side has not read yet.
void TcpLink::take_leave() {
  if (is_closed_ || !has_connected_) return close();
  try {
    stream_.enqueue(kFarewellFrame, {});
  } catch (const std::exception& error) {
    return close(error.what());
  }
  note_use();
  wake();
}

void TcpLink::review() {
  needs_review_ = true;
  wake();
}

void TcpLink::abandon() {
  is_closed_ = true;
  is_dormant_ = false;
  stream_.close();
}

FrameStream::Flushed TcpLink::flush() {
  const FrameStream::Flushed flushed = stream_.flush();
  if (flushed.size_bytes == 0) return flushed;
  has_sent_ = true;
  port_.counters.sent_bytes += flushed.size_bytes;
  return flushed;
}

void TcpLink::note_use() {
  if (!was_used_) was_used_ = true;
  if (is_dormant_) wake();
}

Task::Next TcpLink::run(Slice& slice) {
  try {
    if (!is_closed_ && step(slice)) return Next::kAgain;
  } catch (const ConnectionEnded& error) {
    if (is_caller_ && !has_ever_heard_ && tried_addresses_ < lookup_.get().size()) {
      unwatch_socket();
      return Next::kAgain;
    }
    // A node that stops hangs up, and so does a probe of the port.
    close(is_caller_ && !has_connected_ ? error.what() : "");
  } catch (const std::exception& error) {
    close(error.what());
  }
  if (!is_closed_) return Next::kWait;
  finish();
  return Next::kDone;
}

// True if there is more to do at once.
bool TcpLink::step(Slice& slice) {
  if (!has_connected_ && slice.start_ns >= greeting_deadline_ns_)
    throw std::runtime_error("it took too long to connect");
  if (accepted_.is_open()) {
    stream_.attach(std::move(accepted_), port_.tls, TlsSession::Role::kCallee);
    watch_socket();
    schedule(greeting_deadline_ns_);
  }
  if (needs_review_ && needs_review_.exchange(false)) apply_review();
  if (is_closed_) return false;
  if (watching_lane_ == nullptr && !dial()) return is_caller_ && tried_addresses_ > 0;

  const uint32_t events = take_events();
  has_hung_up_ |= (events & (EPOLLRDHUP | EPOLLHUP | EPOLLERR)) != 0;
  const bool is_tick_due = liveness_ && slice.start_ns >= alarm_ns_;
  may_read_ |= (events & EPOLLIN) != 0 || has_hung_up_ || is_tick_due;
  if (may_read_) read(slice);
  if (is_tick_due || (is_dormant_ && was_used_)) tick(slice.start_ns);
  const FrameStream::Flushed flushed = flush();
  slice.cost += flushed.size_bytes;
  return may_read_ || flushed.has_more;
}

// False while the name is looked up, and if this address failed and there is another.
bool TcpLink::dial() {
  if (!address_) {
    address_ = port_.address_of(node_);
    if (!address_) throw std::runtime_error("no heartbeat has told its address");
    lookup_ = port_.lookups.start(address_->host, address_->port);
  }
  if (!HostLookups::is_ready(lookup_)) {
    schedule(monotonic_ns() + kLookupPollNs);
    return false;
  }
  const std::vector<SocketAddress>& addresses = lookup_.get();
  try {
    stream_.attach(connect_to(addresses.at(tried_addresses_++)), port_.tls,
                   TlsSession::Role::kCaller);
  } catch (const std::runtime_error&) {
    if (tried_addresses_ < addresses.size()) return false;
    throw;
  }
  watch_socket();
  liveness_.emplace(port_.options.limits, monotonic_ns());
  schedule(monotonic_ns() + liveness_->tick_interval_ns());
  return true;
}

void TcpLink::watch_socket() {
  take_events();
  has_hung_up_ = false;
  flow().lane.watch(stream_.descriptor(), std::static_pointer_cast<Task>(shared_from_this()));
  watching_lane_ = &flow().lane;
  // TCP signals room only after a write has found none, so this costs nothing otherwise.
  watching_lane_->watch_output(stream_.descriptor(), true);
}

void TcpLink::unwatch_socket() {
  if (Lane* lane = std::exchange(watching_lane_, nullptr)) lane->unwatch(stream_.descriptor());
}

void TcpLink::read(Slice& slice) {
  const FrameStream::Received received = stream_.receive();
  may_read_ = received.may_have_more || (has_hung_up_ && received.size_bytes > 0);
  if (received.size_bytes == 0) return;
  has_heard_ = has_ever_heard_ = true;
  port_.counters.received_bytes += received.size_bytes;
  slice.cost += received.size_bytes + (has_connected_ ? 0 : kHandshakeCost);
  if (is_caller_ && stream_.is_secured() && !std::exchange(has_greeted_, true))
    stream_.send_first(kGreetingFrame, port_.greeting(node_, lane_).encode());
  const LinkRef self(shared_from_this(), this);
  stream_.deliver([&](uint8_t type, std::string_view frame) { on_frame(self, type, frame); });
  if (stream_.has_partial_frame()) was_used_ = true;
}

void TcpLink::on_frame(const LinkRef& self, uint8_t type, std::string_view frame) {
  if (is_closed_) return;
  if (!has_connected_) {
    if (type != kGreetingFrame) throw std::runtime_error("it sent no greeting");
    return on_greeting(Greeting::decode(frame));
  }
  if (type == kPingFrame) return stream_.enqueue(kPongFrame, {});
  if (type == kPongFrame) return;
  if (type == kFarewellFrame) return close();
  FrameHandler* handler = port_.handler_of(type);
  if (handler == nullptr) throw std::runtime_error("it sent a frame of an unknown type");
  if (!was_used_) was_used_ = true;
  handler->on_frame(self, frame);
}

void TcpLink::on_greeting(const Greeting& theirs) {
  if (!is_caller_) {
    node_ = theirs.from;
    lane_ = theirs.lane;
  }
  const Greeting ours = port_.greeting(node_, lane_);
  // Also for a caller that is refused, so that it can say why.
  if (!is_caller_) stream_.send_first(kGreetingFrame, ours.encode());
  if (!ours.is_started() || !theirs.is_started() || stream_.is_revoked()) return close();
  if (const auto objection = ours.objection_to(theirs)) return close(*objection);

  protocol_version_ = std::min(ours.protocol.newest, theirs.protocol.newest);
  port_.note_proved(id_);
  if (is_caller_) port_.note_dialled(node_, "");
  ++port_.counters.links;
  ++port_.counters.opened_links;
  has_connected_ = true;
  stream_.release();
  unwatch_socket();
  move_to(port_.flow(lane_));
  watch_socket();
  liveness_.emplace(port_.options.limits, monotonic_ns());
  schedule(monotonic_ns() + liveness_->tick_interval_ns());
}

void TcpLink::apply_review() {
  const std::optional<PeerAddress> address = address_ ? port_.address_of(node_) : std::nullopt;
  if (stream_.is_revoked() || (address && address != address_)) close();
}

void TcpLink::tick(int64_t now_ns) {
  is_dormant_ = false;
  const bool was_used = was_used_.exchange(false) || holders_.use_count() > 1;
  const bool needs_ping = liveness_->tick(
      {was_used, std::exchange(has_heard_, false), has_sent_.exchange(false)}, now_ns);
  if (is_node_silent()) {
    if (!has_connected_) throw ConnectionEnded("it does not answer");
    return close("it stopped answering");
  }
  if (needs_ping && has_connected_) stream_.enqueue(kPingFrame, {});
  if (liveness_->is_watched() || !has_connected_)
    return schedule(now_ns + liveness_->tick_interval_ns());

  // The caller hangs up first, so that no request meets a link that is being closed.
  const int64_t end_ns = liveness_->used_ns() + port_.options.limits.idle_ns * (is_caller_ ? 1 : 2);
  if (now_ns >= end_ns) return close();
  stream_.trim();
  schedule(end_ns);
  is_dormant_ = true;
  if (was_used_) wake();
}

bool TcpLink::is_node_silent() {
  const int64_t limit_ns = port_.options.limits.silence_ns;
  const int64_t silent_ns = liveness_->silent_ns();
  if (lane_ == LaneId::kInteractive || !has_connected_) return silent_ns >= limit_ns;
  // One quiet tick is the usual gap between pings.
  if (silent_ns <= liveness_->tick_interval_ns()) {
    witness_ = nullptr;
    return false;
  }
  if (!witness_) witness_ = port_.link_to(node_, LaneId::kInteractive);
  witness_->note_use();
  return silent_ns >= limit_ns * (witness_->is_open() ? kMaxBatchSilences : 1);
}

void TcpLink::schedule(int64_t time_ns) {
  port_.engine.alarms().cancel(alarm_ns_, *this);
  alarm_ns_ = time_ns;
  port_.engine.alarms().set(alarm_ns_, *this);
}

void TcpLink::finish() {
  try {
    // An alert or a greeting tells the other side why.
    if (!has_connected_) flush();
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): the link ends either way.
  }
  port_.engine.alarms().cancel(alarm_ns_, *this);
  unwatch_socket();
  stream_.close();
  accepted_.close();
  witness_ = nullptr;
  port_.forget(id_);
  if (has_connected_) --port_.counters.links;
  try {
    const bool is_known = is_caller_ || has_connected_;
    if (const std::lock_guard lock(reason_mutex_); !reason_.empty()) {
      ++(is_known ? port_.counters.failed_links : port_.counters.refused_connections);
      const char* message = has_connected_ ? "lost the link to a peer"
                            : is_caller_   ? "cannot reach a peer"
                                           : "turned away a connection to the peer port";
      if (is_caller_ && !has_connected_) port_.note_dialled(node_, reason_);
      port_.troubles.note({message, node_, reason_}, monotonic_ns());
    }
    if (is_known) port_.tell_closed({shared_from_this(), this});
  } catch (const std::exception& error) {
    report_failure("closing the link to a peer", error);
  }
}

}  // namespace nearstore::shared
