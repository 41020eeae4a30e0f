#pragma once

#include <initializer_list>
#include <memory>
#include <string>
#include <string_view>

#include "scheduler/task.h"

namespace nearstore::shared {

constexpr size_t kMaxFrameBytes = 1024 * 1024;

// Which part of the sidecar a frame is for. The numbers are on the wire.
enum class Service : uint8_t { kRequests = 1, kReplies = 2, kReadLeases = 3, kHeads = 4 };

// One encrypted connection between two sidecars. Frames go both ways, whole and in order, until it
// closes; it never opens again. It closes by itself if the other side is silent for a second or so.
class Link {
 public:
  virtual ~Link() = default;

  // The node at the other end, which has proved that it holds the secret.
  virtual const std::string& node() const = 0;
  // True while it still connects, too.
  virtual bool is_open() const = 0;
  // False if it never got through, so that no frame can have arrived.
  virtual bool has_connected() const = 0;
  // Why it has closed, in words that name no address. Empty while it is open, or if nothing failed.
  virtual std::string failure() const = 0;
  // The newest that both sides understand, once it has connected.
  virtual uint16_t protocol_version() const = 0;
  // From any thread, without blocking: one frame of these parts. It writes to the socket at once if
  // it can. A closed link drops the frame.
  virtual void send(Service service, std::initializer_list<std::string_view> parts) = 0;
  // For senders of much. If false, the waiter is woken when the backlog has drained or it closes.
  virtual bool has_room(Waiter& waiter) = 0;
  // A link listens for silence until some seconds after its last frame, and closes after an idle
  // minute. While the result is kept, it counts as in use: for a request that may wait longer.
  virtual std::shared_ptr<void> hold() = 0;
};

using LinkRef = std::shared_ptr<Link>;

// Called on a lane's thread, one call at a time for each link. It must not block.
class FrameHandler {
 public:
  virtual ~FrameHandler() = default;

  // The bytes last for the call. Throwing closes the link.
  virtual void on_frame(const LinkRef& link, std::string_view frame) = 0;
  // Once for every link, whichever side began it.
  virtual void on_closed(const LinkRef& link) = 0;
};

// This node's links to the other sidecars.
class Peers {
 public:
  virtual ~Peers() = default;

  // Before any link exists. The handler must outlive every link.
  virtual void serve(Service service, FrameHandler& handler) = 0;
  // The open link of this lane, or a new one. For a node with no known address it soon closes.
  virtual LinkRef link_to(const std::string& node, LaneId lane) = 0;
};

}  // namespace nearstore::shared
