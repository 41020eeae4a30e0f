#include "server/transactions/one_tag.h"

namespace nearstore::resp {
namespace {

constexpr size_t kMaxTransactionKeys = 1000;

}  // namespace

void OneTag::add_key(std::string_view key) {
  const std::string_view tag = hash_tag_of(key);
  if (key_count_++ == 0) tag_ = tag;
  is_mixed_ |= tag != tag_;
}

void OneTag::add_keys(const Command& command, std::span<const Argument> arguments) {
  command.keys.visit(arguments, [&](const Argument& key) { add_key(key.text); });
}

void OneTag::add_queued(const Command& command, std::span<const Argument> arguments) {
  has_keyless_command_ |= !command.names_keys() && !command.has(Command::kRunsAnywhere);
  add_keys(command, arguments);
}

void OneTag::check() const {
  if (!is_mixed_) return;
  throw CommandError(Refusal::Cause::kCrossSlot,
                     "Keys in request don't hash to the same slot: this tenant is sharded, so give "
                     "them one {hash tag}");
}

void OneTag::check_transaction() const {
  check();
  if (has_keyless_command_) {
    throw CommandError(
        Refusal::Cause::kCrossSlot,
        "a sharded tenant's transaction holds only commands on keys of one {hash tag}");
  }
  if (key_count_ > kMaxTransactionKeys) {
    throw CommandError("a sharded tenant's transaction names at most " +
                       std::to_string(kMaxTransactionKeys) + " keys");
  }
}

void check_hash_tags(const Command& command, std::span<const Argument> arguments) {
  if (command.keys.first != 0 && command.keys.first == command.keys.last) return;
  OneTag tag;
  tag.add_keys(command, arguments);
  tag.check();
}

}  // namespace nearstore::resp
