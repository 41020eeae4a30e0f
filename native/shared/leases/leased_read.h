#pragma once

#include <span>
#include <string>
#include <vector>

#include "commands/command.h"

namespace nearstore::shared {

// A request whose reply may be kept: all that decides the reply's bytes, but for the key's value.
struct LeasedRead {
  // Views into the encoded bytes.
  struct Decoded {
    int protocol;
    std::vector<Argument> arguments;
  };

  // Throws std::runtime_error. The result has a key.
  static Decoded decode(std::string_view bytes);

  // A read of one key, with short arguments, whose reply does not depend on the time.
  bool is_leasable() const;
  std::string_view key() const { return arguments[1].text; }
  std::string encode() const;
  bool is_encoded_as(std::string_view bytes) const;

  const Command& command;
  // With the command's name.
  std::span<const Argument> arguments;
  // Of RESP.
  int protocol;
};

}  // namespace nearstore::shared
