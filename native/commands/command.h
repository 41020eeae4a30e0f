#pragma once

#include <array>
#include <span>
#include <string_view>

#include "commands/call.h"

namespace nearstore {

// Indexes of arguments.
struct KeyRange {
  size_t first = 0;
  size_t end = 0;
  size_t step = 1;
};

// Which of a command's arguments are keys.
struct KeyFinder {
  // Two ranges, for a command with a destination apart from its sources.
  using Found = std::array<KeyRange, 2>;

  // The arguments have passed the command's arity.
  template <typename Visit>
  void visit(std::span<const Argument> arguments, Visit visit_key) const {
    if (find == nullptr) return;
    for (const KeyRange& range : find(arguments)) {
      for (size_t index = range.first; index < range.end; index += range.step)
        visit_key(arguments[index]);
    }
  }

  // Null for a command without keys.
  Found (*find)(std::span<const Argument>) = nullptr;
  // What COMMAND reports. Zeros where the positions depend on the arguments.
  int first = 0;
  int last = 0;
  int step = 0;
};

// A negative `kLast` counts from the end.
template <int kFirst, int kLast, int kStep = 1>
constexpr KeyFinder keys_at() {
  const auto find = [](std::span<const Argument> arguments) {
    const size_t last = kLast < 0 ? arguments.size() + kLast : kLast;
    return KeyFinder::Found{{{kFirst, last + 1, kStep}}};
  };
  return {find, kFirst, kLast, kStep};
}

constexpr KeyFinder kOneKey = keys_at<1, 1>();
constexpr KeyFinder kOnlyKeys = keys_at<1, -1>();

// A row of the table: all that is known of a command.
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
    // It has no keys, and yet may be part of a transaction of the shared scope.
    kRunsAnywhere = 64,
    // Only the in-process API has it.
    kInternal = 128,
    // It may wait for a key.
    kBlocks = 256,
    // Its first argument is a cursor, which says in which shard it goes on.
    kHasCursor = 512,
    // Its reply depends only on its arguments and the key at argument 1, and so may be kept.
    kLeasable = 1024,
  };

  bool has(unsigned flag) const { return (flags & flag) != 0; }
  bool uses_keyspace() const { return has(kReads | kWrites); }
  bool names_keys() const { return uses_keyspace() && keys.find != nullptr; }
  bool takes(size_t argument_count) const {
    const auto count = static_cast<int>(argument_count);
    return arity < 0 ? count >= -arity : count == arity;
  }

  // On its own, in a transaction. Throws what the handler does.
  void run(Call& call) const {
    if (has(kTransactsItself)) return handler(call);
    call.transact([&] { handler(call); });
  }
  // As one of several in a transaction. As in Redis, one that fails does not stop the others: its
  // writes are undone, and its reply is the error. A refusal that `ends_all` is thrown instead.
  void run_among_others(Call& call, bool (*ends_all)(const Refusal&)) const;

  std::string_view name;
  void (*handler)(Call&);
  // Counts the name too. If negative, the least that it takes.
  int arity;
  unsigned flags = 0;
  KeyFinder keys;
};

}  // namespace nearstore
