#include "commands/command_table.h"

#include <bit>

namespace nearstore {
namespace {

// So sparse that a look-up seldom compares two names.
constexpr size_t kSlotsPerCommand = 4;
// A name of up to this length is told from every other by its packed form.
constexpr size_t kMaxPackedLetters = 7;

// Its length, and then its letters in lower case.
uint64_t pack(std::string_view name) {
  uint64_t packed = name.size();
  for (const char letter : name)
    packed = std::rotl(packed, 8) ^ static_cast<uint8_t>(to_lower(letter));
  return packed;
}

}  // namespace

CommandTable::CommandTable(std::vector<const Command*> commands)
    : commands_(std::move(commands)),
      slots_(std::bit_ceil(kSlotsPerCommand * commands_.size() + 1)) {
  for (const Command* command : commands_) {
    Slot& slot = slots_[slot_of(command->name)];
    if (slot.command != nullptr)
      throw std::logic_error("two commands are named " + std::string(command->name));
    slot = {pack(command->name), command};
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
  const uint64_t packed = pack(name);
  const auto has_name = [&](const Slot& slot) {
    if (slot.packed != packed || slot.command->name.size() != name.size()) return false;
    return name.size() <= kMaxPackedLetters ||
           std::ranges::equal(name, slot.command->name, {},
                              [](char each) { return to_lower(each); });
  };
  const size_t mask = slots_.size() - 1;
  size_t slot = packed * kScrambler >> 32;
  while (slots_[slot & mask].command != nullptr && !has_name(slots_[slot & mask]))
    ++slot;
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
