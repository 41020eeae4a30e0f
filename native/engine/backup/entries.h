#pragma once

#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

#include "store/errors/refusal.h"
#include "system/bytes.h"

namespace nearstore {

// A key as an export has it. docs/internals/export-format.md gives the layout.
struct BackupEntry {
  struct [[gnu::packed]] Head {
    uint16_t key_bytes;
    uint32_t value_bytes;
    int64_t deadline_ms;
  };

  // Takes one off the front. A large value's bytes are elsewhere.
  static BackupEntry take(std::string_view& bytes, bool has_value) {
    const auto take_bytes = [&](size_t count) {
      if (count > bytes.size()) {
        throw Refusal(Refusal::Cause::kInvalidArgument, "an entry is cut short");
      }
      const std::string_view taken = bytes.substr(0, count);
      bytes.remove_prefix(count);
      return taken;
    };
    Head head{};
    std::memcpy(&head, take_bytes(sizeof head).data(), sizeof head);
    const std::string_view key = take_bytes(head.key_bytes);
    return {key, take_bytes(has_value ? head.value_bytes : 0), head.deadline_ms};
  }

  // All of an entry but its value.
  static std::string head_of(std::string_view key, uint64_t value_bytes, int64_t deadline_ms) {
    const Head head{static_cast<uint16_t>(key.size()), static_cast<uint32_t>(value_bytes),
                    deadline_ms};
    return std::string(bytes_of(head)).append(key);
  }

  void append_to(std::string& bytes) const {
    bytes.append(head_of(key, value.size(), deadline_ms)).append(value);
  }

  std::string_view key;
  std::string_view value;
  int64_t deadline_ms;
};

// What handling one key costs a slice, beside its bytes.
constexpr uint64_t kBackupKeyCost = 512;

}  // namespace nearstore
