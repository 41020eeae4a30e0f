#pragma once

#include <string>
#include <string_view>

#include "store/errors/refusal.h"

namespace nearstore {

// A refusal that follows from the command and the keys alone, and not from the state of this node.
// Its cause is its code; the message is for people.
struct CommandError : Refusal {
  using Refusal::Refusal;
  explicit CommandError(const std::string& message) : Refusal(Cause::kInvalidArgument, message) {}

  static CommandError syntax() { return CommandError("syntax error"); }
  static CommandError arity(std::string_view command) {
    return CommandError("wrong number of arguments for '" + std::string(command) + "' command");
  }
};

}  // namespace nearstore
