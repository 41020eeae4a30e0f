#pragma once

#include "commands/command_table.h"
#include "server/forwarding/wire/frames.h"
#include "server/protocol/byte_buffer.h"

// What the bytes of a stream hold. docs/internals/forwarding.md specifies them.
namespace nearstore::forwarding {

// A larger request is batch work.
constexpr uint64_t kSmallBodyBytes = kMaxInteractiveBytes + 4 * kMaxKeyBytes;

// From an origin. A request's large arguments come before it, each as a message of its own.
struct RequestHeader {
  enum class Kind : uint8_t {
    kCommand = 1,
    kTransaction = 2,
    kBlob = 3,
    // Within a process only: the stream hands the blob over, and no bytes follow.
    kHeldBlob = 4,
  };

  // From the start of the bytes, which must be long enough. Throws WireError.
  static RequestHeader decode(std::string_view bytes);

  Kind kind = Kind::kCommand;
  uint8_t protocol = 2;
  // The start of the body, which says whose span this is.
  uint16_t caller_bytes = 0;
  uint32_t body_bytes = 0;
  // Which set of watches the client has, or zero, and how many WATCH requests it has taken.
  uint32_t watch_set = 0;
  uint32_t watch_count = 0;
  // Of a blocking request.
  uint32_t waited_ms = 0;
};
static_assert(sizeof(RequestHeader) == 20);

// From an executor, before the bytes that the client is to get.
struct ReplyHeader {
  static uint8_t error_of(std::optional<Refusal::Cause> cause) {
    return cause ? static_cast<uint8_t>(*cause) + 1 : 0;
  }
  std::optional<Refusal::Cause> cause() const {
    return error == 0 ? std::nullopt : std::optional(cause_from_wire(error - 1));
  }

  // Zero, or one more than the cause.
  uint8_t error = 0;
  // The slowest that a value came from.
  uint8_t tier = 0;
  // One for a transaction that a watch has stopped.
  uint8_t is_aborted = 0;
  uint8_t reserved = 0;
  // Of values, in and out, for the statistics.
  uint32_t value_bytes = 0;
  uint64_t size_bytes = 0;
};
static_assert(sizeof(ReplyHeader) == 16);

// Sent only with a request that belongs to a sampled trace.
struct TracedCaller {
  // Throws WireError.
  static TracedCaller decode(std::string_view bytes);
  void append_to(resp::ByteBuffer& body) const;

  std::string_view function;
  std::string_view traceparent;
  std::string_view activation;
  std::string_view http_route;
};

// The blobs among the arguments are added to `blobs`, and leave a gap in the body.
void append_command(resp::ByteBuffer& body, std::span<const Argument> arguments,
                    std::vector<BlobRef>& blobs);

// The commands of a request's body. It keeps its memory from one request to the next.
class DecodedCommands {
 public:
  struct Part {
    const Command* command;
    size_t first;
    size_t count;
  };

  // The text stays in the body. Throws WireError, or a CommandError for a command that the table
  // lacks or that has the wrong number of arguments.
  void decode(std::string_view body, std::span<const BlobRef> blobs, const CommandTable& table);
  // Lets go of the blobs.
  void clear();

  std::span<const Part> parts() const { return parts_; }
  std::span<const Argument> arguments_of(const Part& part) const {
    return std::span(arguments_).subspan(part.first, part.count);
  }

 private:
  std::vector<Argument> arguments_;
  std::vector<Part> parts_;
};

}  // namespace nearstore::forwarding
