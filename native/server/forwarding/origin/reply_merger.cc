#include "server/forwarding/origin/reply_merger.h"

#include <charconv>

#include "server/protocol/reply_reader.h"

namespace nearstore::forwarding {
namespace {

constexpr uint64_t kMaxMergedBytes = 256 * kMiB;

}  // namespace

void ReplyMerger::finish_reply(const Pending&, const ReplyHeader& reply) {
  const std::string bytes = std::exchange(latest_, {});
  if (reply.cause()) throw resp::refusal_of(bytes, reply.cause());
  const size_t line_end = bytes.find("\r\n");
  if (line_end == 0 || line_end == std::string::npos) throw WireError("a malformed reply");
  ++reply_count_;
  merged_.value_bytes += reply.value_bytes;
  type_ = bytes.front();
  if (type_ != ':' && type_ != '*') {
    elements_ = bytes;
    return;
  }
  int64_t number = 0;
  std::from_chars(bytes.data() + 1, bytes.data() + line_end, number);
  sum_ += number;
  elements_.append(bytes, line_end + 2);
  if (elements_.size() <= kMaxMergedBytes) return;
  throw CommandError("a list of keys is at most " + format_bytes(kMaxMergedBytes) + "; use SCAN");
}

void ReplyMerger::give_to(ReplyReceiver& receiver, const Pending& request) const {
  if (type_ == ':' || type_ == '*') receiver.take_bytes(type_ + std::to_string(sum_) + "\r\n");
  receiver.take_bytes(elements_);
  receiver.finish_reply(request, merged_);
}

}  // namespace nearstore::forwarding
