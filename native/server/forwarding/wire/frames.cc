#include "server/forwarding/wire/frames.h"

namespace nearstore::forwarding {
namespace {

template <typename Enum>
Enum take_enum(WireReader& reader, Enum last) {
  const auto number = reader.take<uint8_t>();
  if (number > static_cast<uint8_t>(last)) throw WireError("an unknown code");
  return static_cast<Enum>(number);
}

template <typename... Enums>
void append_enums(std::string& bytes, Enums... values) {
  (bytes.push_back(static_cast<char>(values)), ...);
}

void append_text(std::string& bytes, std::string_view text) {
  bytes.append(bytes_of(static_cast<uint32_t>(text.size()))).append(text);
}

}  // namespace

FrameHeader FrameHeader::take(WireReader& reader) {
  const auto header = reader.take<FrameHeader>();
  if (header.type < Type::kOpen || header.type > Type::kClose) throw WireError("an unknown frame");
  return header;
}

Opening Opening::decode(std::string_view bytes) {
  WireReader reader(bytes);
  Opening opening;
  opening.channel = reader.take<shared::ChannelId>();
  opening.first_request = reader.take<uint64_t>();
  if (opening.first_request == 0 || opening.channel == shared::ChannelId{}) {
    throw WireError("a channel or a request without a number");
  }
  opening.route.partition = reader.take<uint32_t>();
  opening.route.layout = take_enum(reader, shared::Layout::kSharded);
  opening.route.mode = take_enum(reader, Mode::kOwnerInAnyLayout);
  opening.route.lane = take_enum(reader, LaneId::kBatch);
  opening.tenant = reader.take_text();
  while (!reader.rest().empty())
    opening.tried.emplace_back(reader.take_text());
  return opening;
}

std::string Opening::encode() const {
  std::string bytes(bytes_of(channel));
  bytes.append(bytes_of(first_request)).append(bytes_of(route.partition));
  append_enums(bytes, route.layout, route.mode, route.lane);
  append_text(bytes, tenant);
  for (const std::string& node : tried)
    append_text(bytes, node);
  return bytes;
}

Ending Ending::decode(std::string_view bytes) {
  WireReader reader(bytes);
  const Reason reason = take_enum(reader, Reason::kUseBatchLink);
  const Refusal::Cause cause = cause_from_wire(reader.take<uint8_t>());
  return {reason, std::string(reader.rest()), cause};
}

std::string Ending::encode() const {
  std::string bytes;
  append_enums(bytes, reason, cause);
  return bytes + text;
}

Refusal::Cause cause_from_wire(uint8_t number) {
  const bool is_known = number <= static_cast<uint8_t>(Refusal::Cause::kNoAllowance);
  return is_known ? static_cast<Refusal::Cause>(number) : Refusal::Cause::kInvalidArgument;
}

}  // namespace nearstore::forwarding
