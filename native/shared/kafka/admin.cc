#include "shared/kafka/admin.h"

#include <algorithm>
#include <span>
#include <thread>

#include "system/clock.h"

namespace nearstore::shared::kafka {
namespace {

// librdkafka's waits cannot be interrupted, so they are made in parts.
constexpr int kShortWaitMs = 200;
constexpr int kLongWaitMs = 2000;
constexpr auto kRetryPause = std::chrono::milliseconds(50);
constexpr int kAnyApi = 0;
constexpr int kSetOperation = 0;
constexpr int kTopicsOwnSource = 1;

View view_of(const Rdkafka::Metadata& metadata) {
  View view{.source = metadata.source_id};
  for (const auto& broker : std::span(metadata.brokers, metadata.broker_count)) {
    const std::string host = broker.host;
    const bool is_ipv6 = host.find(':') != std::string::npos;
    view.brokers[broker.id] =
        (is_ipv6 ? "[" + host + "]:" : host + ":") + std::to_string(broker.port);
  }
  for (const auto& topic : std::span(metadata.topics, metadata.topic_count)) {
    view.topic_error = topic.error;
    for (const auto& partition : std::span(topic.partitions, topic.partition_count))
      view.partitions.push_back(
          {partition.leader, partition.replica_count, partition.in_sync_count});
  }
  return view;
}

template <typename Result>
const Result* only_result(const Result** (*results_of)(const Rdkafka::Event*, size_t*),
                          const Owned<Rdkafka::Event>& event) {
  size_t count = 0;
  const Result** results = results_of(event.get(), &count);
  if (count != 1) throw Failure(kFailed, "the broker's answer is not for this request");
  return results[0];
}

const Rdkafka::Resource* checked(const Rdkafka::Resource* resource) {
  throw_if_failed(rd().resource_error(resource), rd().resource_error_string(resource));
  return resource;
}

Owned<Rdkafka::Resource> resource_of(Admin::Subject subject, const std::string& name) {
  Rdkafka::Resource* resource = rd().resource_new(static_cast<int>(subject), name.c_str());
  if (resource == nullptr) throw Failure(kFailed, "the name is empty");
  return {resource, rd().resource_destroy};
}

}  // namespace

Admin::Admin(const Access& access)
    : handle_(access, {.kind = Handle::Kind::kProducer, .role = ThreadRole::kUpkeep}) {}

int Admin::remaining_ms(int64_t deadline_ns, int most_ms) const {
  if (is_cancelled_) throw Failure(kClosed, "the connection is closed");
  const int64_t left_ms = (deadline_ns - monotonic_ns()) / kNsPerMs;
  if (left_ms <= 0) throw Failure(kTimedOut, "no broker answers");
  return static_cast<int>(std::min<int64_t>(left_ms, most_ms));
}

View Admin::view(const std::string& topic, int64_t deadline_ns) {
  for (int wait_ms = kShortWaitMs;;) {
    const Rdkafka::Metadata* metadata = nullptr;
    const int code = rd().metadata(handle_.get(), 0, handle_.topic(topic), &metadata,
                                   remaining_ms(deadline_ns, wait_ms));
    if (code == kNoError) {
      const Owned<const Rdkafka::Metadata> owned(metadata, rd().metadata_destroy);
      handle_.note_success();
      return view_of(*metadata);
    }
    if (code == kTimedOut) {
      wait_ms = std::min(2 * wait_ms, kLongWaitMs);
    } else if (const std::optional<Failure> outage = handle_.outage()) {
      throw Failure(*outage);
    } else {
      std::this_thread::sleep_for(kRetryPause);
    }
  }
}

int64_t Admin::offset_at(const Place& place, int64_t position, int64_t deadline_ns) {
  for (;;) {
    const auto list = list_of(place.topic, place.partition, position);
    const int wait_ms = remaining_ms(deadline_ns, kLongWaitMs);
    const int code = rd().offsets_for_times(handle_.get(), list.get(), wait_ms);
    const Rdkafka::ListedPartition& answer = list->items[0];
    if (code == kNoError && answer.error == kNoError && answer.offset >= 0) return answer.offset;
    // This also replaces the leader that librdkafka has cached.
    const View current = view(place.topic, deadline_ns);
    if (current.topic_error == kNotAllowed) throw Failure(kNotAllowed);
    if (std::ssize(current.partitions) <= place.partition) throw Failure(kUnknownTopic);
    std::this_thread::sleep_for(kRetryPause);
  }
}

Offsets Admin::offsets(const Place& place, int64_t deadline_ns) {
  handle_.poll();
  const int64_t first = offset_at(place, Rdkafka::kStartOffset, deadline_ns);
  return {first, offset_at(place, Rdkafka::kEndOffset, deadline_ns)};
}

template <typename Item>
Owned<Rdkafka::Event> Admin::ask(Rdkafka::AdminCall<Item> call, Item* item, int32_t broker,
                                 int64_t deadline_ns, bool is_trial) {
  const int timeout_ms = remaining_ms(deadline_ns, kRequestTimeoutMs);
  const Owned<Rdkafka::Options> options(rd().options_new(handle_.get(), kAnyApi),
                                        rd().options_destroy);
  rd().set_request_timeout(options.get(), timeout_ms, nullptr, 0);
  rd().set_operation_timeout(options.get(), std::min(timeout_ms, kBrokerTimeoutMs), nullptr, 0);
  rd().set_validate_only(options.get(), is_trial ? 1 : 0, nullptr, 0);
  if (broker >= 0) rd().set_broker(options.get(), broker, nullptr, 0);
  const Owned<Rdkafka::Queue> queue(rd().queue_new(handle_.get()), rd().queue_destroy);
  call(handle_.get(), &item, 1, options.get(), queue.get());
  for (;;) {
    const int wait_ms = remaining_ms(deadline_ns, kShortWaitMs);
    Owned<Rdkafka::Event> event(rd().queue_poll(queue.get(), wait_ms), rd().event_destroy);
    if (!event) continue;
    throw_if_failed(rd().event_error(event.get()), rd().event_error_string(event.get()));
    return event;
  }
}

void Admin::trim(const Place& place, int64_t offset, int64_t deadline_ns) {
  // librdkafka sends the request to the leader that it has cached, and only once.
  throw_if_failed(view(place.topic, deadline_ns).topic_error);
  const auto list = list_of(place.topic, place.partition, offset);
  const Owned<Rdkafka::Deletion> deletion(rd().deletion_new(list.get()), rd().deletion_destroy);
  const auto event = ask(rd().delete_records, deletion.get(), -1, deadline_ns);
  const Rdkafka::List* results = rd().deleted_records(event.get());
  for (const auto& result : std::span(results->items, results->count))
    throw_if_failed(result.error);
}

void Admin::create(int32_t broker, const NewTopic& topic, bool is_trial, int64_t deadline_ns) {
  char reason[512];
  const Owned<Rdkafka::NewTopic> request(
      rd().new_topic(topic.name.c_str(), topic.partitions, topic.replicas, reason, sizeof reason),
      rd().new_topic_destroy);
  if (!request) throw Failure(kFailed, reason);
  for (const auto& [name, value] : topic.settings)
    rd().new_topic_set(request.get(), name.c_str(), value.c_str());
  const auto event = ask(rd().create_topics, request.get(), broker, deadline_ns, is_trial);
  const Rdkafka::TopicResult* result = only_result(rd().created_topics, event);
  throw_if_failed(rd().topic_result_error(result), rd().topic_result_error_string(result));
}

std::map<std::string, Setting> Admin::describe(int32_t broker, Subject subject,
                                               const std::string& name, int64_t deadline_ns) {
  const auto request = resource_of(subject, name);
  const auto event = ask(rd().describe_configs, request.get(), broker, deadline_ns);
  size_t count = 0;
  const Rdkafka::Entry** entries =
      rd().resource_entries(checked(only_result(rd().described_resources, event)), &count);
  std::map<std::string, Setting> settings;
  for (const Rdkafka::Entry* entry : std::span(entries, count)) {
    const char* value = rd().entry_value(entry);
    if (value == nullptr) continue;
    settings[rd().entry_name(entry)] = {value, rd().entry_source(entry) == kTopicsOwnSource};
  }
  return settings;
}

void Admin::alter(int32_t broker, const std::string& topic, Properties settings,
                  int64_t deadline_ns) {
  const auto request = resource_of(Subject::kTopic, topic);
  if (rd().change_configs != nullptr) {
    for (const auto& [name, value] : settings)
      rd().error_destroy(
          rd().resource_change(request.get(), name.c_str(), kSetOperation, value.c_str()));
    const auto event = ask(rd().change_configs, request.get(), broker, deadline_ns);
    checked(only_result(rd().changed_resources, event));
    return;
  }
  // This version can only replace all of the topic's own settings.
  for (const auto& [name, setting] : describe(broker, Subject::kTopic, topic, deadline_ns)) {
    if (setting.is_own) settings.try_emplace(name, setting.value);
  }
  for (const auto& [name, value] : settings)
    rd().resource_set(request.get(), name.c_str(), value.c_str());
  const auto event = ask(rd().replace_configs, request.get(), broker, deadline_ns);
  checked(only_result(rd().replaced_resources, event));
}

}  // namespace nearstore::shared::kafka
