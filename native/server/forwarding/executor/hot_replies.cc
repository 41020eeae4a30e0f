#include "server/forwarding/executor/hot_replies.h"

#include "store/format/stub.h"

namespace nearstore::forwarding {

static_assert(sizeof(HotReplies::Reply) <= kMinTieredBytes);

HotReplies::Read::Read(const ChangeStamps& own_stamps, const Command& own_command, int own_protocol,
                       std::string_view own_key)
    : stamps(own_stamps),
      command(own_command),
      protocol(own_protocol),
      key(own_key),
      hash(std::hash<std::string_view>()(key) ^
           (reinterpret_cast<uintptr_t>(&command) + protocol + (stamps.id() << 32)) * kScrambler) {}

HotReplies& HotReplies::of_this_thread() {
  thread_local const std::unique_ptr<HotReplies> replies = std::make_unique<HotReplies>();
  return *replies;
}

const HotReplies::Reply* HotReplies::find(const Read& read) const {
  const size_t set = read.hash % kSetCount;
  const auto way = std::ranges::find(tags_[set], tag_of(read)) - tags_[set].begin();
  if (way == kWayCount) return nullptr;
  const Reply& reply = replies_[set][way];
  const bool is_same = reply.command_ == &read.command && reply.protocol_ == read.protocol &&
                       read.key == std::string_view(reply.bytes_.data(), reply.key_bytes_);
  return is_same && read.stamps.is_unchanged(reply.seen_) ? &reply : nullptr;
}

bool HotReplies::note_miss(const Read& read) {
  Tag& missed = missed_[read.hash % missed_.size()];
  const bool is_second = missed == tag_of(read);
  missed = is_second ? 0 : tag_of(read);
  return is_second;
}

void HotReplies::keep(const Read& read, const Reading& reading) {
  if (reading.text.empty() || read.key.size() + reading.text.size() > sizeof(Reply::bytes_)) return;
  const size_t set = read.hash % kSetCount;
  std::array<Tag, kWayCount>& tags = tags_[set];
  size_t way = std::ranges::find(tags, tag_of(read)) - tags.begin();
  if (way == kWayCount) way = std::ranges::find(tags, 0) - tags.begin();
  if (way == kWayCount) way = kept_count_++ % kWayCount;
  tags[way] = tag_of(read);
  Reply& reply = replies_[set][way];
  reply.seen_ = reading.seen;
  reply.command_ = &read.command;
  reply.deadline_ms_ = reading.deadline_ms;
  reply.protocol_ = read.protocol;
  reply.value_bytes_ = reading.value_bytes;
  reply.key_bytes_ = read.key.copy(reply.bytes_.data(), read.key.size());
  reply.text_bytes_ = reading.text.copy(reply.bytes_.data() + read.key.size(), reading.text.size());
}

}  // namespace nearstore::forwarding
