#include "engine/backup/load_rule.h"

#include <algorithm>
#include <array>

#include "types/string.h"

namespace nearstore {
namespace {

// In the order of the enum.
constexpr std::array<std::string_view, 7> kLoadRuleNames = {"keep",  "replace", "move", "move-over",
                                                            "merge", "compare", "drop"};

bool counts_as_same(Transaction& transaction, const Entry& stored, const KeyDump& dump,
                    LoadRule rule) {
  const Snapshot& content = dump.content;
  // Comparing would hold the key's lock for longer than replacing does.
  if (rule == LoadRule::kReplace && !content.blobs.empty()) return false;
  // Two counters may have reached the same number by counting different things.
  if (rule == LoadRule::kMove && content.blobs.empty() && parse_integer(content.tail)) return false;
  Entry compared = stored;
  if (rule == LoadRule::kMerge || rule == LoadRule::kCompare)
    compared.deadline_ms = dump.deadline_ms;
  try {
    return is_same_as(transaction, compared, dump);
  } catch (const Refusal& refusal) {
    if (refusal.cause() != Refusal::Cause::kInputOutput) throw;
    return false;
  }
}

}  // namespace

LoadRule load_rule_named(std::string_view name) {
  const auto* found = std::ranges::find(kLoadRuleNames, name);
  if (found == kLoadRuleNames.end())
    throw Refusal(Refusal::Cause::kInvalidArgument, "there is no such rule for loading keys");
  return static_cast<LoadRule>(found - kLoadRuleNames.begin());
}

LoadOutcome load_key(Transaction& transaction, Keyspace& keyspace, const KeyDump& dump,
                     LoadRule rule) {
  const std::optional<Entry> stored = transaction.find(keyspace, dump.key);
  const bool drops = rule == LoadRule::kDrop;
  if (drops ? !stored : transaction.has_passed(dump.deadline_ms)) return LoadOutcome::kExpired;
  if (stored && counts_as_same(transaction, *stored, dump, rule)) {
    if (drops) transaction.remove(keyspace, transaction.keep(dump.key));
    return LoadOutcome::kUnchanged;
  }
  const bool replaces = rule == LoadRule::kReplace || rule == LoadRule::kMoveOver;
  if (stored ? !replaces : rule == LoadRule::kCompare) return LoadOutcome::kKept;
  if (rule != LoadRule::kKeep && rule != LoadRule::kReplace) transaction.ignore_quota();
  restore_key(transaction, keyspace, dump);
  return stored ? LoadOutcome::kReplaced : LoadOutcome::kAdded;
}

}  // namespace nearstore
