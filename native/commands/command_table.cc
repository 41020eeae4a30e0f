#include "commands/command_table.h"

#include <bit>

namespace nearstore {
namespace {

// So sparse that a look-up seldom compares two names.
constexpr size_t kSlotsPerCommand = 4;

}  // namespace

CommandTable::CommandTable(std::vector<const Command*> commands)
    : commands_(std::move(commands)),
      slots_(std::bit_ceil(kSlotsPerCommand * commands_.size() + 1)) {
  for (const Command* command : commands_) {
    const Command*& slot = slots_[slot_of(command->name)];
    if (slot != nullptr)
      throw std::logic_error("two commands are named " + std::string(slot->name));
    slot = command;
  }
}

const Command& CommandTable::row_of(const CommandRequest& request) const {
  const std::span<const Argument> arguments = request.arguments();
  const Command* command = arguments.empty() ? nullptr : find(arguments[0].text);
  if (command == nullptr) throw CommandError("unknown command");
  if (!command->takes(arguments.size())) throw CommandError::arity(command->name);
  return *command;
}

// Where the name is, or would go.
size_t CommandTable::slot_of(std::string_view name) const {
  const auto lower = [](char letter) { return to_lower(letter); };
  const size_t mask = slots_.size() - 1;
  size_t slot = 0;
  for (const char letter : name)
    slot = slot * 31 + static_cast<uint8_t>(lower(letter));
  while (slots_[slot & mask] != nullptr &&
         !std::ranges::equal(name, slots_[slot & mask]->name, {}, lower)) {
    ++slot;
  }
  return slot & mask;
}

std::vector<const Command*> rows_of(std::initializer_list<std::span<const Command>> groups) {
  std::vector<const Command*> rows;
  for (const std::span<const Command> group : groups) {
    for (const Command& command : group)
      rows.push_back(&command);
  }
  return rows;
}

// Never destroyed: the lanes may still be running when the process exits.
const CommandTable& command_table() {
  static const CommandTable* const table = new CommandTable(
      rows_of({string_commands(), set_commands(), expiry_commands(), key_commands(),
               listing_commands(), versioned_commands(), keyless_commands()}));
  return *table;
}

}  // namespace nearstore
