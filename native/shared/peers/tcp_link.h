#pragma once

#include "shared/peers/frame_stream.h"
#include "shared/peers/liveness.h"
#include "shared/peers/peer_port.h"

namespace nearstore::shared {

// One connection to another sidecar, from its first byte to its last, and the task that reads it.
class TcpLink final : public Link, public Task {
 public:
  // One that this node opens.
  TcpLink(PeerPort& port, uint64_t id, std::string node, LaneId lane);
  // One that it has accepted.
  TcpLink(PeerPort& port, uint64_t id, Descriptor socket, std::string caller_host);

  const std::string& node() const override { return node_; }
  bool is_open() const override { return !is_closed_; }
  bool has_connected() const override { return has_connected_; }
  std::string failure() const override {
    const std::lock_guard lock(reason_mutex_);
    return reason_;
  }
  uint16_t protocol_version() const override { return protocol_version_; }
  void send(Service service, std::initializer_list<std::string_view> parts) override;
  bool has_room(Waiter& waiter) override { return stream_.has_room(waiter); }
  std::shared_ptr<void> hold() override;

  // For any thread. A reason goes to the log.
  void close(std::string reason = {});
  // The other side closes it, once that has read every frame so far.
  void take_leave();
  // The secrets or the addresses have changed.
  void review();
  // Once no lane runs it.
  void abandon();

 private:
  Next run(Slice& slice) override;
  bool step(Slice& slice);
  bool dial();
  void watch_socket();
  void unwatch_socket();
  void read(Slice& slice);
  void on_frame(const LinkRef& self, uint8_t type, std::string_view frame);
  void on_greeting(const Greeting& theirs);
  void apply_review();
  void tick(int64_t now_ns);
  bool is_node_silent();
  void schedule(int64_t time_ns);
  void finish();

  // These two are for any thread.
  void send_queued();
  FrameStream::Flushed flush();
  void note_use();

  PeerPort& port_;
  const uint64_t id_;
  const bool is_caller_;
  // Until its greeting, the host that an accepted connection came from.
  std::string node_;
  LaneId lane_ = LaneId::kInteractive;
  const int64_t greeting_deadline_ns_;
  FrameStream stream_;

  std::atomic<bool> is_closed_ = false;
  std::atomic<bool> has_connected_ = false;
  std::atomic<uint16_t> protocol_version_ = 0;
  std::atomic<bool> needs_review_ = false;
  std::atomic<bool> was_used_ = false;
  std::atomic<bool> has_sent_ = false;
  // No tick is due before it would close for being idle.
  std::atomic<bool> is_dormant_ = false;
  const std::shared_ptr<bool> holders_ = std::make_shared<bool>();
  mutable std::mutex reason_mutex_;
  std::string reason_;

  // The rest belongs to the task.

  Descriptor accepted_;
  std::optional<PeerAddress> address_;
  HostLookups::Result lookup_;
  size_t tried_addresses_ = 0;
  Lane* watching_lane_ = nullptr;
  std::optional<Liveness> liveness_;
  // The interactive link to the same node, while a batch link hears nothing.
  TcpLinkRef witness_;
  int64_t alarm_ns_ = 0;
  bool may_read_ = false;
  bool has_hung_up_ = false;
  bool has_heard_ = false;
  bool has_ever_heard_ = false;
  bool has_greeted_ = false;
};

}  // namespace nearstore::shared
