#pragma once

#include <array>

#include "commands/command.h"
#include "store/index/change_stamps.h"

namespace nearstore::forwarding {

// The short replies that one thread has lately given more than once, as the owner of their keys.
// They need no look-up in the store for as long as their keys' stamps stay the same.
class HotReplies {
 public:
  // A leasable command with its key, and no other argument.
  struct Read {
    Read(const ChangeStamps& own_stamps, const Command& own_command, int own_protocol,
         std::string_view own_key);

    const ChangeStamps& stamps;
    const Command& command;
    int protocol;
    std::string_view key;
    uint64_t hash;
  };

  class alignas(64) Reply {
   public:
    std::string_view text() const { return {bytes_.data() + key_bytes_, text_bytes_}; }
    uint64_t value_bytes() const { return value_bytes_; }
    // Zero for never.
    int64_t deadline_ms() const { return deadline_ms_; }

   private:
    friend class HotReplies;

    ChangeStamps::Seen seen_;
    const Command* command_ = nullptr;
    int64_t deadline_ms_ = 0;
    uint8_t protocol_ = 0;
    uint8_t key_bytes_ = 0;
    uint8_t text_bytes_ = 0;
    uint8_t value_bytes_ = 0;
    // The key, and then the text. Too few for a value whose reads the tiers have to count.
    std::array<char, 212> bytes_;
  };

  // What a read found, under the lock of its key.
  struct Reading {
    std::string_view text;
    uint64_t value_bytes;
    int64_t deadline_ms;
    ChangeStamps::Seen seen;
  };

  static HotReplies& of_this_thread();

  // Null unless its key is unchanged. Valid until the next `keep`.
  const Reply* find(const Read& read) const;
  // True if the reply is worth keeping: the read has missed before.
  bool note_miss(const Read& read);
  // For a reading that is settled. One that is too long is not kept.
  void keep(const Read& read, const Reading& reading);

 private:
  static constexpr size_t kSetCount = 512;
  static constexpr size_t kWayCount = 8;

  using Tag = uint16_t;
  static Tag tag_of(const Read& read) { return static_cast<Tag>(read.hash >> 48 | 1); }

  // Tenants may choose keys that collide here, which costs others no more than a miss.
  std::array<std::array<Tag, kWayCount>, kSetCount> tags_ = {};
  std::array<std::array<Reply, kWayCount>, kSetCount> replies_;
  std::array<Tag, 2 * kSetCount * kWayCount> missed_ = {};
  size_t kept_count_ = 0;
};

}  // namespace nearstore::forwarding
