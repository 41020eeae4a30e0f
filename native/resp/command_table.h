#pragma once

#include <span>
#include <string_view>

#include "resp/call.h"

namespace nearstore::resp {

struct Command {
  enum Flag : unsigned {
    kReads = 1,
    kWrites = 2,
    // It is not wrapped in a transaction, and calls `Call::transact` if it needs one.
    kTransactsItself = 4,
    // It runs at once even after MULTI.
    kNeverQueued = 8,
    kRefusedInMulti = 16,
    kBeforeAuth = 32,
  };

  // Which arguments are keys, as COMMAND reports it. A negative `last` counts from the end.
  struct Keys {
    int first = 0;
    int last = 0;
    int step = 0;

    // The arguments have passed the command's arity.
    template <typename Visit>
    void visit(std::span<const Argument> arguments, Visit visit_key) const {
      if (step == 0) return;
      const size_t last_index = last < 0 ? arguments.size() + last : last;
      for (size_t index = first; index <= last_index; index += step)
        visit_key(arguments[index]);
    }
  };

  bool has(unsigned flag) const { return (flags & flag) != 0; }
  bool takes(size_t argument_count) const {
    const auto count = static_cast<int>(argument_count);
    return arity < 0 ? count >= -arity : count == arity;
  }

  std::string_view name;
  void (*handler)(Call&);
  // Counts the name too. If negative, the least that it takes.
  int arity;
  unsigned flags = 0;
  Keys keys;
};

constexpr Command::Keys kOneKey = {1, 1, 1};
constexpr Command::Keys kOnlyKeys = {1, -1, 1};

// Each file in commands/ has one of these.
std::span<const Command> string_commands();
std::span<const Command> set_commands();
std::span<const Command> expiry_commands();
std::span<const Command> key_commands();
std::span<const Command> transaction_commands();
std::span<const Command> connection_commands();
std::span<const Command> server_commands();
std::span<const Command> extension_commands();

std::span<const Command> all_commands();
// Ignores case. Null if there is none.
const Command* find_command(std::string_view name);

}  // namespace nearstore::resp
