// Whatever a peer sends as a frame of the request path is refused, or encodes to the same bytes.
#include "../verify.h"
#include "server/forwarding/executor/owner_commands.h"
#include "server/forwarding/wire/messages.h"
#include "server/protocol/parser.h"
#include "server/protocol/replies.h"
#include "server/protocol/reply_reader.h"

namespace nearstore::forwarding {
namespace {

void check_request(const RequestHeader& header, std::string_view body) {
  if (header.caller_bytes > 0) TracedCaller::decode(body.substr(0, header.caller_bytes));
  body.remove_prefix(header.caller_bytes);
  DecodedCommands commands;
  commands.decode(body, {}, owner_commands());
  resp::ByteBuffer again;
  std::vector<BlobRef> blobs;
  for (const DecodedCommands::Part& part : commands.parts()) {
    const std::span<const Argument> arguments = commands.arguments_of(part);
    part.command->keys.visit(arguments, [&](const Argument& key) {
      verify(&key < arguments.data() + arguments.size(), "a key is among the arguments");
    });
    append_command(again, arguments, blobs);
  }
  verify(again.view() == body, "a request's body encodes to the same bytes");
}

void check_requests(WireReader reader) {
  while (!reader.rest().empty()) {
    const RequestHeader header = RequestHeader::decode(reader.take_bytes(sizeof(RequestHeader)));
    const std::string_view body = reader.take_bytes(header.body_bytes);
    if (header.kind <= RequestHeader::Kind::kTransaction) check_request(header, body);
  }
}

void check_replies(WireReader reader) {
  while (!reader.rest().empty()) {
    const auto header = reader.take<ReplyHeader>();
    const std::string_view bytes = reader.take_bytes(header.size_bytes);
    resp::Replies sink;
    header.cause() ? sink.error(resp::refusal_of(bytes, header.cause()))
                   : resp::read_reply(bytes, sink);
  }
}

void check_frame(std::string_view frame) {
  WireReader reader(frame);
  const FrameHeader header = FrameHeader::take(reader);
  const std::string_view rest = reader.rest();
  if (header.type == FrameHeader::Type::kOpen) {
    verify(Opening::decode(rest).encode() == rest, "an opening encodes to the same bytes");
  } else if (header.type == FrameHeader::Type::kClose) {
    const std::string again = Ending::decode(rest).encode();
    verify(again.substr(2) == rest.substr(2), "an ending keeps its text");
  } else {
    header.type == FrameHeader::Type::kData ? check_requests(reader) : check_replies(reader);
  }
}

}  // namespace
}  // namespace nearstore::forwarding

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size_bytes) {
  using namespace nearstore;
  try {
    forwarding::check_frame({reinterpret_cast<const char*>(data), size_bytes});
  } catch (const forwarding::WireError&) {  // NOLINT(bugprone-empty-catch): it closes the link.
  } catch (const resp::ProtocolError&) {    // NOLINT(bugprone-empty-catch): it fails the call.
  } catch (const CommandError&) {           // NOLINT(bugprone-empty-catch): it is the reply.
  }
  return 0;
}
