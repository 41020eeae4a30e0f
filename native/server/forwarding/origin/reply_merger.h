#pragma once

#include "server/forwarding/origin/reply_receiver.h"

namespace nearstore::forwarding {

// Makes one reply of those that every partition gives to a command without keys. Integers are
// added, and arrays joined. Of any other kind, the last stands for all.
class ReplyMerger final : public ReplyReceiver {
 public:
  bool has_room() const override { return true; }
  void take_bytes(std::string_view bytes) override { latest_.append(bytes); }
  // Throws the partition's error, or a CommandError if the reply grows too large.
  void finish_reply(const Pending& request, const ReplyHeader& reply) override;

  uint32_t reply_count() const { return reply_count_; }
  void give_to(ReplyReceiver& receiver, const Pending& request) const;
  uint64_t memory_bytes() const { return latest_.capacity() + elements_.capacity(); }

 private:
  std::string latest_;
  uint32_t reply_count_ = 0;
  char type_ = 0;
  int64_t sum_ = 0;
  std::string elements_;
  ReplyHeader merged_;
};

}  // namespace nearstore::forwarding
