#include "server/dispatch/hash_tags.h"

#include "store/index/hash_tag.h"
#include "types/string.h"

namespace nearstore::resp {
namespace {

// Keeps what a transaction reads from slower tiers within that bound, which differs by replica.
constexpr size_t kMaxTransactionKeys = 1000;

class OneTag {
 public:
  void add(std::string_view key) {
    const std::string_view tag = hash_tag_of(key);
    if (key_count_++ > 0 && tag != tag_) {
      throw CommandError(
          Refusal::Cause::kCrossSlot,
          "Keys in request don't hash to the same slot: in the shared scope, give them "
          "one {hash tag}");
    }
    tag_ = tag;
  }
  size_t key_count() const { return key_count_; }

 private:
  std::string_view tag_;
  size_t key_count_ = 0;
};

Scope scope_after(const Endpoint& endpoint, const CommandRequest& select, Scope before) {
  const int64_t index = parse_integer(select.arguments()[1].text).value_or(-1);
  return endpoint.scope_of(index).value_or(before);
}

bool uses_keys(const Command& command, const CommandRequest& request) {
  bool has_key = false;
  command.keys.visit(request.arguments(), [&](const Argument&) { has_key = true; });
  return has_key || command.uses_keyspace();
}

}  // namespace

void check_hash_tags(const Command& command, const Call& call) {
  if (command.keys.first != 0 && command.keys.first == command.keys.last) return;
  OneTag tag;
  command.keys.visit(call.arguments, [&](const Argument& key) { tag.add(key.text); });
}

bool is_shared_transaction(const Session& session) {
  OneTag tag;
  bool uses_shared_keys = false;
  bool does_more = false;
  for (const auto& [key, version] : session.watched_versions)
    tag.add(key);
  for (const auto& [place, watch] : session.watches) {
    if (place.first == Scope::kShared) tag.add(place.second);
    does_more |= place.first == Scope::kNode;
  }
  Scope scope = session.settings.scope;
  for (const auto& [command, request] : session.queue->commands) {
    if (command->name == "select") scope = scope_after(session.endpoint, request, scope);
    const bool is_shared = scope == Scope::kShared && uses_keys(*command, request);
    uses_shared_keys |= is_shared;
    does_more |= is_shared ? !command->names_keys() : !command->has(Command::kRunsAnywhere);
    if (!is_shared) continue;
    command->keys.visit(request.arguments(), [&](const Argument& key) { tag.add(key.text); });
  }
  if (!uses_shared_keys && tag.key_count() == 0) return false;
  if (does_more) {
    throw CommandError(Refusal::Cause::kCrossSlot,
                       "a transaction in the shared scope holds only commands on keys of one {hash "
                       "tag}");
  }
  if (tag.key_count() > kMaxTransactionKeys) {
    throw CommandError("a transaction in the shared scope names at most " +
                       std::to_string(kMaxTransactionKeys) + " keys");
  }
  return true;
}

}  // namespace nearstore::resp
