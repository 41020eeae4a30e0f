#include "server/forwarding/origin/reply_receiver.h"

#include "server/protocol/replies.h"

namespace nearstore::forwarding {

void give_refusal(ReplyReceiver& receiver, const Pending& request, const Refusal& refusal) {
  const std::string line = resp::error_line(refusal);
  receiver.take_bytes(line);
  receiver.finish_reply(request, {.error = ReplyHeader::error_of(refusal.cause())});
}

}  // namespace nearstore::forwarding
