#include "shared/peers/greeting.h"

#include <stdexcept>

namespace nearstore::shared {
namespace {

// The two ids follow it. A later version may put more after them.
struct GreetingHeader {
  uint16_t oldest_version;
  uint16_t newest_version;
  uint32_t lane;
  uint32_t from_bytes;
  uint32_t to_bytes;
  HashSeed cluster_id;
};
static_assert(sizeof(GreetingHeader) == 32);

std::string describe_range(const ProtocolRange& range) {
  return std::to_string(range.oldest) + " to " + std::to_string(range.newest);
}

}  // namespace

Greeting Greeting::decode(std::string_view frame) {
  if (frame.size() < sizeof(GreetingHeader)) throw std::runtime_error("its greeting is cut short");
  const auto header = from_bytes<GreetingHeader>(frame);
  frame.remove_prefix(sizeof(header));
  if (header.lane >= kLaneCount || frame.size() < uint64_t{header.from_bytes} + header.to_bytes)
    throw std::runtime_error("its greeting is malformed");
  return {{header.oldest_version, header.newest_version},
          header.cluster_id,
          static_cast<LaneId>(header.lane),
          std::string(frame.substr(0, header.from_bytes)),
          std::string(frame.substr(header.from_bytes, header.to_bytes))};
}

std::string Greeting::encode() const {
  const GreetingHeader header = {protocol.oldest,
                                 protocol.newest,
                                 static_cast<uint32_t>(lane),
                                 static_cast<uint32_t>(from.size()),
                                 static_cast<uint32_t>(to.size()),
                                 cluster_id};
  return std::string(bytes_of(header)) + from + to;
}

std::optional<std::string> Greeting::objection_to(const Greeting& theirs) const {
  if (theirs.from != to) return "node " + theirs.from + " listens at its address";
  if (theirs.to != from) return "it looks for node " + theirs.to + " at this node's address";
  // This also keeps a node's own greeting from being played back to it.
  if (theirs.from == from) return "it has this node's id";
  if (theirs.cluster_id != cluster_id) return "it is a member of another cluster";
  if (theirs.protocol.oldest > protocol.newest || theirs.protocol.newest < protocol.oldest) {
    return "it speaks versions " + describe_range(theirs.protocol) +
           " of the protocol, and this node " + describe_range(protocol) +
           ". Upgrade the older one";
  }
  return std::nullopt;
}

}  // namespace nearstore::shared
