#pragma once

#include "server/forwarding/origin/request_queue.h"

namespace nearstore::forwarding {

// A reply has begun to reach its receiver, and cannot be finished.
struct ReplyBrokenOff : Refusal {
  ReplyBrokenOff() : Refusal(Cause::kTryAgain, "a large reply from another node has broken off") {}
};

// Gets an origin's replies, in the order of their requests.
class ReplyReceiver {
 public:
  virtual ~ReplyReceiver() = default;

  virtual bool has_room() const = 0;
  // The next bytes, in the request's protocol. Only a large reply comes in several parts.
  virtual void take_bytes(std::string_view bytes) = 0;
  // After the last bytes of a request's reply.
  virtual void finish_reply(const Pending& request, const ReplyHeader& reply) = 0;
};

// Answers the request with an error that no executor has sent.
void give_refusal(ReplyReceiver& receiver, const Pending& request, const Refusal& refusal);

}  // namespace nearstore::forwarding
