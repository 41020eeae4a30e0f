#include "server/forwarding/origin/key_routes.h"

#include <charconv>

#include "server/forwarding/executor/owner_commands.h"

namespace nearstore::forwarding {
namespace {

// Any partition can refuse a cursor that is none.
uint32_t bucket_of_cursor(std::string_view text) {
  uint64_t cursor = 0;
  std::from_chars(text.data(), text.data() + text.size(), cursor);
  return std::min<uint64_t>(cursor / first_cursor_of(1), kBucketCount - 1);
}

}  // namespace

std::optional<uint32_t> KeyRoutes::partition_of(const Pending& request, std::string_view body,
                                                uint32_t partitions) {
  if (std::exchange(watch_set_, request.header.watch_set) != request.header.watch_set) {
    watched_ = {};
  }
  watched_with_next_.reset();
  commands_.decode(body.substr(request.header.caller_bytes), request.blobs, owner_commands());
  const std::optional<uint32_t> bucket =
      request.is_transaction() ? bucket_of_transaction() : bucket_of_command(request);
  commands_.clear();
  if (!bucket) return std::nullopt;
  return shared::partition_of_bucket(*bucket, partitions);
}

std::optional<uint32_t> KeyRoutes::bucket_of_command(const Pending& request) {
  const Command& command = *commands_.parts().front().command;
  const std::span<const Argument> arguments = commands_.arguments_of(commands_.parts().front());
  if (command.has(Command::kHasCursor)) return bucket_of_cursor(arguments[1].text);
  if (!command.names_keys()) return std::nullopt;
  resp::OneTag tag;
  tag.add_keys(command, arguments);
  tag.check();
  if (request.is_watch) watched_with_next_.emplace(watched_).add_keys(command, arguments);
  return tag.bucket();
}

uint32_t KeyRoutes::bucket_of_transaction() {
  resp::OneTag tag = watched_;
  for (const DecodedCommands::Part& part : commands_.parts())
    tag.add_queued(*part.command, commands_.arguments_of(part));
  tag.check_transaction();
  return tag.bucket();
}

void KeyRoutes::note_bound() {
  if (watched_with_next_) watched_ = *std::exchange(watched_with_next_, std::nullopt);
}

}  // namespace nearstore::forwarding
