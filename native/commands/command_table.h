#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "commands/command.h"

namespace nearstore {

// Finds a command's row by its name.
class CommandTable {
 public:
  // The rows must outlive it.
  explicit CommandTable(std::vector<const Command*> commands);

  std::span<const Command* const> all() const { return commands_; }
  // Ignores case. Null if there is none.
  const Command* find(std::string_view name) const { return slots_[slot_of(name)].command; }
  // Throws a CommandError if there is none, or the number of arguments is wrong.
  const Command& row_of(const CommandRequest& request) const;

 private:
  struct Slot {
    // Of its name, which spares most look-ups a comparison.
    uint64_t packed = 0;
    const Command* command = nullptr;
  };

  size_t slot_of(std::string_view name) const;

  std::vector<const Command*> commands_;
  std::vector<Slot> slots_;
};

// Each file of commands has one of these, with its rows.
std::span<const Command> string_commands();
std::span<const Command> set_commands();
std::span<const Command> expiry_commands();
std::span<const Command> key_commands();
std::span<const Command> listing_commands();
std::span<const Command> versioned_commands();
std::span<const Command> keyless_commands();

std::vector<const Command*> rows_of(std::initializer_list<std::span<const Command>> groups);

// Every command that needs no connection.
const CommandTable& command_table();

}  // namespace nearstore
