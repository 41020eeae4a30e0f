#pragma once

#include <string>

#include "commands/command.h"

namespace nearstore::resp {

// The rules for a sharded tenant's shared keys: a command or a transaction stays within one hash
// tag. They hold on a lone node too, so that what works there also works in a cluster.
class OneTag {
 public:
  void add_key(std::string_view key);
  void add_keys(const Command& command, std::span<const Argument> arguments);
  // One of a transaction's commands.
  void add_queued(const Command& command, std::span<const Argument> arguments);

  // Both throw a CommandError.
  void check() const;
  void check_transaction() const;

  bool is_mixed() const { return is_mixed_; }
  // Of the first key.
  uint32_t bucket() const { return crc32c(tag_) % kBucketCount; }

 private:
  std::string tag_;
  size_t key_count_ = 0;
  bool is_mixed_ = false;
  bool has_keyless_command_ = false;
};

// Throws CROSSSLOT if the command's keys have several tags.
void check_hash_tags(const Command& command, std::span<const Argument> arguments);

}  // namespace nearstore::resp
