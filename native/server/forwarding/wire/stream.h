#pragma once

#include <list>

#include "server/forwarding/wire/frames.h"
#include "server/protocol/byte_buffer.h"
#include "server/protocol/outlet.h"
#include "shared/peers/peers.h"

namespace nearstore::forwarding {

// One end of a two-way run of bytes between an origin and an executor, over a link or within the
// process. Each end may send only a window ahead of what the other has taken, so that a slow
// reader holds up nobody else on the link.
class Stream final : public resp::Outlet {
 public:
  // What the other end has said, as of the last `poll`.
  struct News {
    bool is_accepted = false;
    // No more bytes will come than those that can still be pulled.
    bool is_over = false;
    // Since the poll before.
    bool has_shown_life = false;
    FrameHeader last;
    int64_t last_received_ns = 0;
    // What came with kClose. Empty if the link was lost.
    std::optional<std::string> closing;
  };

  // Without a link, it has to be joined to its other end.
  Stream(uint64_t id, LaneId lane, shared::Service service, shared::LinkRef link);
  static void join(const std::shared_ptr<Stream>& one, const std::shared_ptr<Stream>& other);

  uint64_t id() const { return id_; }
  const shared::LinkRef& link() const { return link_; }

  // For the transport, on any thread.

  // Throws WireError.
  void receive(const FrameHeader& header, std::string_view payload);
  void lose();

  // The rest is for one task at a time.

  // It is woken whenever there is news. Null for none.
  void set_waiter(Waiter* waiter);
  const News& poll();
  const News& news() const { return news_; }

  // Adds what has come to the input if that is too short, and so lets more come.
  bool has_at_hand(size_t size_bytes) {
    return input_.size() >= size_bytes || (pull() && input_.size() >= size_bytes);
  }
  resp::ByteBuffer& input() { return input_; }

  bool may_write() const override { return room_bytes_ > 0 && has_link_room_; }
  size_t write(std::string_view bytes) override;
  size_t write(std::span<const std::string_view> pieces) override;
  // A message's header is never split, and so may overrun the window.
  void write_header(std::string_view bytes);
  // Sends what has been written as one frame, or credit if much is owed.
  void flush();
  void send(FrameHeader::Type type, uint8_t flags = 0, std::string_view payload = {});

  // Within a process, beside a kHeldBlob message.
  void hand_over(BlobRef blob);
  // Throws WireError if there is none.
  BlobRef take_blob();

  uint64_t footprint_bytes();
  void trim();

  // Its flags, time and request go out with every frame.
  FrameHeader stamp;

 private:
  void wake(std::unique_lock<Lock>& guard);
  bool pull();
  void send_output();

  const uint64_t id_;
  const int64_t window_bytes_;
  const shared::Service service_;
  const shared::LinkRef link_;
  std::weak_ptr<Stream> other_end_;

  Lock lock_;
  std::weak_ptr<Waiter> waiter_;
  resp::ByteBuffer arrived_;
  std::list<BlobRef> arrived_blobs_;
  int64_t arrived_credit_bytes_ = 0;
  News arrived_news_;

  Waiter* polling_waiter_ = nullptr;
  News news_;
  resp::ByteBuffer input_;
  resp::ByteBuffer output_;
  int64_t room_bytes_;
  int64_t owed_credit_bytes_ = 0;
  bool has_link_room_ = true;
};

using StreamRef = std::shared_ptr<Stream>;

}  // namespace nearstore::forwarding
