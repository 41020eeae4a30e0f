#include "shared/kafka/group_member.h"

#include <span>

#include "system/clock.h"

namespace nearstore::shared::kafka {
namespace {

constexpr int kGroupPollMs = 400;
constexpr int kLeavingPollMs = 10;
constexpr int64_t kLeavingNs = kNsPerSecond;

Properties member_properties(const std::string& group) {
  return {
      {"group.id", group},
      // A member keeps what it has, so a newcomer never takes a topic's only partition.
      {"partition.assignment.strategy", "cooperative-sticky"},
      // The least that a broker allows by default. A dead member's keys go unread for this long.
      {"session.timeout.ms", "6000"},
      {"heartbeat.interval.ms", "1000"},
      {"max.poll.interval.ms", "30000"},
      {"topic.metadata.refresh.interval.ms", "2000"},
      {"enable.auto.commit", "false"},
  };
}

}  // namespace

GroupMember::GroupMember(const Access& access, const std::string& group, const std::string& topic)
    : handle_(access,
              {Handle::Kind::kConsumer, ThreadRole::kUpkeep, member_properties(group), this,
               [](Rdkafka::Conf* conf) { rd().conf_set_rebalance_cb(conf, on_rebalance); }}) {
  rd().poll_set_consumer(handle_.get());
  throw_if_failed(rd().subscribe(handle_.get(), list_of(topic, -1, 0).get()));
}

GroupMember::~GroupMember() {
  const Owned<Rdkafka::Queue> queue(rd().queue_get_consumer(handle_.get()), rd().queue_destroy);
  rd().error_destroy(rd().consumer_close_queue(handle_.get(), queue.get()));
  const int64_t deadline_ns = monotonic_ns() + kLeavingNs;
  while (rd().consumer_closed(handle_.get()) == 0 && monotonic_ns() < deadline_ns) {
    Rdkafka::Message* message = rd().consumer_poll(handle_.get(), kLeavingPollMs);
    if (message != nullptr) rd().message_destroy(message);
  }
}

std::optional<GroupMember::Share> GroupMember::poll() {
  const Owned<Rdkafka::Message> message(rd().consumer_poll(handle_.get(), kGroupPollMs),
                                        rd().message_destroy);
  if (message) throw_if_failed(message->error);
  return share_;
}

void GroupMember::on_rebalance(Rdkafka::Kafka* kafka, int change, Rdkafka::List* list,
                               void* opaque) {
  std::optional<Share>& share = Handle::owner_of<GroupMember>(opaque).share_;
  if (!share) share.emplace();
  const bool is_gain = change == kAssignPartitions;
  for (const Rdkafka::ListedPartition& item : std::span(list->items, list->count)) {
    if (is_gain) {
      share->insert(item.partition);
    } else {
      share->erase(item.partition);
    }
  }
  // librdkafka would fetch the partitions that it was told of.
  const Owned<Rdkafka::List> none(rd().list_new(0), rd().list_destroy);
  rd().error_destroy(
      (is_gain ? rd().incremental_assign : rd().incremental_unassign)(kafka, none.get()));
  rd().yield(kafka);
}

}  // namespace nearstore::shared::kafka
