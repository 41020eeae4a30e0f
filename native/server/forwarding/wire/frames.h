#pragma once

#include <stdexcept>
#include <string>
#include <vector>

#include "shared/replica/proposals.h"

// The frames between an origin and an executor. docs/internals/forwarding.md specifies them.
namespace nearstore::forwarding {

// Bytes that no sidecar would send.
struct WireError : std::runtime_error {
  explicit WireError(const std::string& what) : runtime_error("a peer sent " + what) {}
};

// Takes fields from the front of a frame. Throws WireError if too little is left.
class WireReader {
 public:
  explicit WireReader(std::string_view bytes) : rest_(bytes) {}

  std::string_view rest() const { return rest_; }
  std::string_view take_bytes(size_t size_bytes) {
    if (size_bytes > rest_.size()) throw WireError("a field that is cut short");
    const std::string_view taken = rest_.substr(0, size_bytes);
    rest_.remove_prefix(size_bytes);
    return taken;
  }
  template <typename Struct>
  Struct take() {
    return from_bytes<Struct>(take_bytes(sizeof(Struct)));
  }
  std::string_view take_text() { return take_bytes(take<uint32_t>()); }

 private:
  std::string_view rest_;
};

struct FrameHeader {
  enum class Type : uint8_t { kOpen = 1, kAccept = 2, kData = 3, kClose = 4 };
  enum Flag : uint8_t {
    // From an origin: its sidecar is stopping, so no request may wait for a key.
    kMayNotBlock = 1,
    // From an origin, with kClose: the channel will not be opened again.
    kEndsChannel = 2,
    // From an executor: it is still at work, and its log is answering. Before it has accepted the
    // stream, that work is a restore of the partition.
    kAlive = 4,
  };

  // Throws WireError.
  static FrameHeader take(WireReader& reader);

  Type type = Type::kData;
  uint8_t flags = 0;
  uint16_t reserved = 0;
  // How many more bytes the other end may send.
  uint32_t credit_bytes = 0;
  uint64_t stream = 0;
  // On the executor's clock: its time, or from an origin, the time after which no write may start.
  int64_t time_ns = 0;
  // From an origin, the last request whose reply it has. From an executor, the last that wrote.
  uint64_t request = 0;
};
static_assert(sizeof(FrameHeader) == 32);

// What a channel's requests need of the node that runs them.
enum class Mode : uint8_t {
  kOwner = 0,
  // Local reads.
  kAnyHolder = 1,
  // For the commands that change a tenant's layout.
  kOwnerInAnyLayout = 2,
};

struct Place {
  uint32_t partition;
  shared::Layout layout;
};

// Where a channel leads.
struct Route {
  auto operator<=>(const Route&) const = default;

  uint32_t partition = 0;
  shared::Layout layout = shared::Layout::kWhole;
  Mode mode = Mode::kOwner;
  LaneId lane = LaneId::kInteractive;
};

// What follows the header of kOpen.
struct Opening {
  // Throws WireError.
  static Opening decode(std::string_view bytes);
  std::string encode() const;

  shared::ChannelId channel = {};
  // The number of the stream's first request. Each further one has the next.
  uint64_t first_request = 1;
  Route route;
  std::string tenant;
  // Nodes that the origin has asked in vain, and should not be sent back to.
  std::vector<std::string> tried;
};

// What follows the header of an executor's kClose.
struct Ending {
  enum class Reason : uint8_t {
    // The text names the owner.
    kElsewhere = 0,
    kNotHere = 1,
    // The same node may do better with a new stream.
    kOpenAgain = 2,
    kOtherLayout = 3,
    // The requests are to be answered with the cause and the text.
    kRefused = 4,
    // The next reply is large, and is to be asked for over the batch lane's link.
    kUseBatchLink = 5,
  };

  // Throws WireError.
  static Ending decode(std::string_view bytes);
  std::string encode() const;

  Reason reason = Reason::kNotHere;
  std::string text;
  Refusal::Cause cause = Refusal::Cause::kTryAgain;
};

// One that a later release has added counts as a fault of the request.
Refusal::Cause cause_from_wire(uint8_t number);

}  // namespace nearstore::forwarding
