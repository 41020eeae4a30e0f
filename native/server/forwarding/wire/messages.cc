#include "server/forwarding/wire/messages.h"

namespace nearstore::forwarding {
namespace {

// In place of an argument's length.
constexpr uint32_t kNextBlob = UINT32_MAX;
constexpr size_t kMaxKeptArguments = 256;

void append_field(resp::ByteBuffer& body, std::string_view text) {
  const auto size_bytes = static_cast<uint32_t>(text.size());
  char* const start = body.reserve(sizeof(size_bytes) + size_bytes).data();
  std::memcpy(start, &size_bytes, sizeof(size_bytes));
  body.commit(sizeof(size_bytes) + text.copy(start + sizeof(size_bytes), size_bytes));
}

}  // namespace

RequestHeader RequestHeader::decode(std::string_view bytes) {
  const auto header = from_bytes<RequestHeader>(bytes);
  if (header.kind < Kind::kCommand || header.kind > Kind::kHeldBlob ||
      header.caller_bytes > header.body_bytes || (header.protocol != 2 && header.protocol != 3)) {
    throw WireError("a malformed request");
  }
  return header;
}

TracedCaller TracedCaller::decode(std::string_view bytes) {
  WireReader reader(bytes);
  return {reader.take_text(), reader.take_text(), reader.take_text(), reader.take_text()};
}

void TracedCaller::append_to(resp::ByteBuffer& body) const {
  for (const std::string_view text : {function, traceparent, activation, http_route})
    append_field(body, text);
}

void append_command(resp::ByteBuffer& body, std::span<const Argument> arguments,
                    std::vector<BlobRef>& blobs) {
  body.append(bytes_of(static_cast<uint32_t>(arguments.size())));
  for (const Argument& argument : arguments) {
    if (argument.blob) {
      body.append(bytes_of(kNextBlob));
      blobs.push_back(argument.blob);
    } else {
      append_field(body, argument.text);
    }
  }
}

void DecodedCommands::decode(std::string_view body, std::span<const BlobRef> blobs,
                             const CommandTable& table) {
  clear();
  for (WireReader reader(body); !reader.rest().empty();) {
    const size_t first = arguments_.size();
    const auto count = reader.take<uint32_t>();
    if (count == 0) throw WireError("a command without a name");
    for (uint32_t index = 0; index < count; ++index) {
      const auto size_bytes = reader.take<uint32_t>();
      if (size_bytes != kNextBlob) {
        arguments_.emplace_back().text = reader.take_bytes(size_bytes);
        continue;
      }
      if (blobs.empty()) throw WireError("a command without its large argument");
      arguments_.emplace_back().blob = blobs.front();
      blobs = blobs.subspan(1);
    }
    const Command* command = table.find(arguments_[first].text);
    if (command == nullptr) throw CommandError("the owner of these keys lacks this command");
    if (!command->takes(count)) throw CommandError::arity(command->name);
    parts_.push_back({command, first, count});
  }
}

void DecodedCommands::clear() {
  if (arguments_.capacity() > kMaxKeptArguments) *this = {};
  arguments_.clear();
  parts_.clear();
}

}  // namespace nearstore::forwarding
