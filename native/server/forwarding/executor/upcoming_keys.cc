#include "server/forwarding/executor/upcoming_keys.h"

#include "server/forwarding/wire/messages.h"
#include "store/index/index_prefetch.h"

namespace nearstore::forwarding {
namespace {

// Empty if the body ends first.
std::string_view take_word(std::string_view& body) {
  if (body.size() < sizeof(uint32_t)) return {};
  const std::string_view word = body.substr(sizeof(uint32_t), from_bytes<uint32_t>(body));
  body.remove_prefix(sizeof(uint32_t) + word.size());
  return word;
}

}  // namespace

size_t prefetch_upcoming_keys(std::string_view input, Keyspace& keyspace, const Media& media) {
  std::array<std::string_view, kMaxPrefetchedKeys> keys;
  size_t count = 0;
  while (count < keys.size() && input.size() >= sizeof(RequestHeader)) {
    const auto header = from_bytes<RequestHeader>(input);
    std::string_view body = input.substr(sizeof(header), header.body_bytes);
    const size_t words_at = header.caller_bytes + sizeof(uint32_t);
    if (header.kind != RequestHeader::Kind::kCommand || body.size() < words_at) break;
    input.remove_prefix(sizeof(header) + body.size());
    body.remove_prefix(words_at);
    take_word(body);
    keys[count++] = take_word(body).substr(0, kMaxKeyBytes);
  }
  if (count > 1) prefetch_keys(keyspace, media, std::span(keys).first(count));
  return count;
}

}  // namespace nearstore::forwarding
