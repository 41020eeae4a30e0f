#include "server/forwarding/origin/direct_reads.h"

#include "server/forwarding/router.h"
#include "server/transactions/one_tag.h"

namespace nearstore::forwarding {
namespace {

constexpr uint32_t kNoPartition = UINT32_MAX;
// Answering the start of such a pipeline here would only cut it into more round trips.
constexpr uint64_t kMixedBurstRequests = 16;
constexpr int kBurstsTakenForMixed = 4;

// The length of a bulk string, and zero for any other reply.
uint64_t value_bytes_in(std::string_view reply) {
  const size_t framing_bytes = reply.find('\n') + 3;
  return reply.size() > framing_bytes ? reply.size() - framing_bytes : 0;
}

}  // namespace

bool DirectReads::answer(const Command& command, Call& call, resp::Replies& replies,
                         bool reads_locally) {
  has_sent_write_ = false;
  sent_count_ = 0;
  if (mixed_bursts_ > 0) --mixed_bursts_;
  if (mixed_bursts_ > 0 && !reads_locally) return false;
  if (!command.names_keys() || command.has(Command::kWrites | Command::kTransactsItself)) {
    return false;
  }
  if (!gate_.is_open_to(state_) && gate_.objection_to(state_, reads_locally)) return false;
  if (host_ == nullptr) {
    host_ = &gate_.router()->host();
    home_partition_ = shared::home_partition(tenant_.name(), host_->partition_count);
    reader_.emplace(*host_, tenant_, waiter_);
  }
  const shared::Layout layout = state_.layout;
  const Route route{partition_of(command, call, layout), layout,
                    reads_locally ? Mode::kAnyHolder : Mode::kOwner};
  if (route.partition == kNoPartition) return false;
  const shared::LeasedRead read{command, call.arguments, replies.protocol()};
  if (!reads_locally && answer_under_lease(read, call, replies, route.partition)) return true;
  if (!reader_->read(route, command, call, replies))
    return reads_locally && answer_under_lease(read, call, replies, route.partition);
  note_answered(route.partition, reads_locally ? Path::kLocal : Path::kOwner);
  return true;
}

bool DirectReads::answer_under_lease(const shared::LeasedRead& read, Call& call,
                                     resp::Replies& replies, uint32_t partition) {
  const auto use = [&](std::string_view reply) {
    replies.raw(reply);
    call.tally.bytes = value_bytes_in(reply);
  };
  if (!read.is_leasable() || !host_->leases.cache().find_as_of(as_of_ns_, tenant_, read, use))
    return false;
  last_hit_ns_ = as_of_ns_;
  call.context.claim_reply_memory();
  note_answered(partition, Path::kLease);
  return true;
}

void DirectReads::note_sent(const Command& command, const Call& call, int protocol) {
  // A read behind a write could not have used a lease.
  has_sent_write_ |= command.has(Command::kWrites);
  if (++sent_count_ >= kMixedBurstRequests && has_sent_write_)
    mixed_bursts_ = kBurstsTakenForMixed + 1;
  const shared::LeasedRead read{command, call.arguments, protocol};
  if (has_sent_write_ || mixed_bursts_ > 0 || host_ == nullptr || !read.is_leasable()) return;
  shared::ReplyCache& cache = host_->leases.cache();
  if (!cache.note_miss(tenant_, read)) return;
  const shared::Layout layout = state_.layout;
  const uint32_t partition = partition_of(command, call, layout);
  const std::vector<std::string> owners = host_->partitions.candidates(partition);
  if (!owners.empty() && owners.front() != host_->node)
    cache.ask(tenant_, read, {owners.front(), partition, layout});
}

uint32_t DirectReads::partition_of(const Command& command, const Call& call,
                                   shared::Layout layout) const {
  if (layout == shared::Layout::kWhole) return home_partition_;
  resp::OneTag tag;
  tag.add_keys(command, call.arguments);
  if (tag.is_mixed()) return kNoPartition;
  return shared::partition_of_bucket(tag.bucket(), host_->partition_count);
}

void DirectReads::note_answered(uint32_t partition, Path path) {
  if (partition != uncounted_partition_ || path != uncounted_path_) count_traffic();
  uncounted_partition_ = partition;
  uncounted_path_ = path;
  ++uncounted_;
}

void DirectReads::count_traffic() {
  if (uncounted_ == 0) return;
  host_->traffic.count_answered(uncounted_partition_, uncounted_path_,
                                {.requests = std::exchange(uncounted_, 0)}, 0);
}

}  // namespace nearstore::forwarding
