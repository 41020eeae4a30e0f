#include "server/forwarding/origin/direct_reads.h"

#include "server/forwarding/router.h"
#include "server/transactions/one_tag.h"

namespace nearstore::forwarding {

bool DirectReads::answer(const Command& command, Call& call, bool reads_locally) {
  if (!command.names_keys() || command.has(Command::kWrites | Command::kTransactsItself)) {
    return false;
  }
  if (!gate_.is_open_to(state_) && gate_.objection_to(state_, reads_locally)) return false;
  if (host_ == nullptr) {
    host_ = &gate_.router()->host();
    home_partition_ = shared::home_partition(tenant_.name(), host_->partition_count);
    reader_.emplace(*host_, tenant_, waiter_);
  }
  const std::optional<Route> route =
      route_of(command, call, reads_locally ? Mode::kAnyHolder : Mode::kOwner);
  if (!route || !reader_->read(*route, command, call)) return false;
  note_answered(route->partition, reads_locally ? Path::kLocal : Path::kOwner);
  return true;
}

std::optional<Route> DirectReads::route_of(const Command& command, const Call& call, Mode mode) {
  const shared::Layout layout = state_.layout;
  if (layout == shared::Layout::kWhole) return Route{home_partition_, layout, mode};
  resp::OneTag tag;
  tag.add_keys(command, call.arguments);
  if (tag.is_mixed()) return std::nullopt;
  return Route{shared::partition_of_bucket(tag.bucket(), host_->partition_count), layout, mode};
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
