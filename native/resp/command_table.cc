#include "resp/command_table.h"

#include <array>
#include <vector>

namespace nearstore::resp {
namespace {

// Names are all letters, so setting this bit makes them lower case, and turns no other byte into a
// letter.
constexpr char kLowerCaseBit = 0x20;

class Table {
 public:
  Table() {
    for (const auto group :
         {string_commands(), set_commands(), expiry_commands(), key_commands(),
          transaction_commands(), connection_commands(), server_commands(), extension_commands()}) {
      commands_.insert(commands_.end(), group.begin(), group.end());
    }
    for (const Command& command : commands_)
      slots_[slot_of(command.name)] = &command;
  }

  std::span<const Command> all() const { return commands_; }
  const Command* find(std::string_view name) const { return slots_[slot_of(name)]; }

 private:
  // Where the name is, or would go.
  uint8_t slot_of(std::string_view name) const {
    const auto lower = [](char letter) { return static_cast<char>(letter | kLowerCaseBit); };
    uint8_t slot = 0;
    for (const char letter : name)
      slot = static_cast<uint8_t>(slot * 31 + lower(letter));
    while (slots_[slot] != nullptr && !std::ranges::equal(name, slots_[slot]->name, {}, lower)) {
      ++slot;
    }
    return slot;
  }

  std::vector<Command> commands_;
  std::array<const Command*, 256> slots_ = {};
};

// Never destroyed: the lanes may still be running when the process exits.
const Table& table() {
  static const Table* const instance = new Table();
  return *instance;
}

}  // namespace

std::span<const Command> all_commands() { return table().all(); }
const Command* find_command(std::string_view name) { return table().find(name); }

}  // namespace nearstore::resp
