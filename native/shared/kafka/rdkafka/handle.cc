#include "shared/kafka/rdkafka/handle.h"

#include <sys/mman.h>

#include <thread>
#include <vector>

#include "shared/kafka/rdkafka/lost_connections.h"
#include "system/descriptor.h"

namespace nearstore::shared::kafka {
namespace {

constexpr int kWithoutLeavingGroup = 0x8;

Properties common_properties() {
  return {
      {"allow.auto.create.topics", "false"},
      {"socket.nagle.disable", "true"},
      {"socket.keepalive.enable", "true"},
      {"socket.timeout.ms", std::to_string(kRequestTimeoutMs)},
      {"socket.connection.setup.timeout.ms", std::to_string(2 * kRequestTimeoutMs)},
      {"reconnect.backoff.ms", "50"},
      {"reconnect.backoff.max.ms", "500"},
      {"topic.metadata.refresh.interval.ms", "30000"},
      {"topic.metadata.refresh.fast.interval.ms", "50"},
      {"topic.metadata.propagation.max.ms", "1000"},
  };
}

void set_property(Rdkafka::Conf* conf, const std::string& name, const std::string& value) {
  char reason[512];
  if (rd().conf_set(conf, name.c_str(), value.c_str(), reason, sizeof reason) == 0) return;
  throw Failure(kFailed, reason);
}

// Those that only later versions of librdkafka know.
void set_newer_properties(Rdkafka::Conf* conf) {
  rd().conf_set(conf, "enable.metrics.push", "false", nullptr, 0);
  rd().conf_set(conf, "fetch.queue.backoff.ms", "10", nullptr, 0);
  rd().conf_set(conf, "retry.backoff.max.ms", "250", nullptr, 0);
}

Descriptor file_in_memory(const std::string& contents) {
  Descriptor file(memfd_create("kafka", MFD_CLOEXEC));
  const ssize_t written = write(file.get(), contents.data(), contents.size());
  if (written != static_cast<ssize_t>(contents.size())) {
    throw Failure(kFailed, "cannot make a file in memory for a certificate");
  }
  return file;
}

}  // namespace

Owned<Rdkafka::List> list_of(const std::string& topic, int32_t partition, int64_t offset) {
  Owned<Rdkafka::List> list(rd().list_new(1), rd().list_destroy);
  rd().list_add(list.get(), topic.c_str(), partition)->offset = offset;
  return list;
}

Handle::Handle(const Access& access, const Plan& plan)
    : owner_(plan.owner), disconnections_(access.disconnections) {
  Owned<Rdkafka::Conf> conf(rd().conf_new(), rd().conf_destroy);
  for (const Properties& properties : {common_properties(), access.properties, plan.properties}) {
    for (const auto& [name, value] : properties)
      set_property(conf.get(), name, value);
  }
  set_newer_properties(conf.get());
  std::vector<Descriptor> files;
  for (const auto& [name, contents] : access.files) {
    files.push_back(file_in_memory(contents));
    set_property(conf.get(), name, "/proc/self/fd/" + std::to_string(files.back().get()));
  }
  rd().conf_set_opaque(conf.get(), this);
  rd().conf_set_log_cb(conf.get(), [](const Rdkafka::Kafka*, int, const char*, const char*) {});
  rd().conf_set_error_cb(conf.get(), on_error);
  rd().conf_set_closesocket_cb(conf.get(), on_close);
  if (plan.add_callbacks) plan.add_callbacks(conf.get());

  char reason[512];
  // librdkafka's threads inherit the priority of the one that starts them.
  std::thread([&] {
    assume_role(plan.role, "kafka-start");
    kafka_ = rd().create(static_cast<int>(plan.kind), conf.get(), reason, sizeof reason);
  }).join();
  if (kafka_ == nullptr) throw Failure(kFailed, reason);
  [[maybe_unused]] const auto* owned_by_the_client = conf.release();
}

Handle::~Handle() {
  is_ending_ = true;
  for (const auto& [name, topic] : topics_)
    rd().topic_destroy(topic);
  rd().destroy_flags(kafka_, kWithoutLeavingGroup);
}

Rdkafka::Topic* Handle::topic(const std::string& name) {
  const std::lock_guard lock(topics_mutex_);
  if (const auto found = topics_.find(name); found != topics_.end()) return found->second;
  Rdkafka::Topic* topic = rd().topic_new(kafka_, name.c_str(), nullptr);
  if (topic == nullptr) throw Failure(rd().last_error());
  return topics_[name] = topic;
}

std::optional<Failure> Handle::outage() {
  poll();
  const std::lock_guard lock(outage_mutex_);
  if (!are_all_down_) return std::nullopt;
  return last_failure_.value_or(Failure(kTransport, "the broker hung up"));
}

void Handle::note_success() {
  poll();
  const std::lock_guard lock(outage_mutex_);
  are_all_down_ = false;
  last_failure_.reset();
}

void Handle::on_error(Rdkafka::Kafka*, int code, const char* reason, void* opaque) {
  auto& handle = *static_cast<Handle*>(opaque);
  const std::lock_guard lock(handle.outage_mutex_);
  if (code == kAllBrokersDown) {
    handle.are_all_down_ = true;
  } else {
    handle.last_failure_.emplace(code, reason);
  }
}

int Handle::on_close(int socket, void* opaque) {
  auto& handle = *static_cast<Handle*>(opaque);
  if (!handle.is_ending_ && is_connection_lost(socket)) handle.count_disconnection();
  return close(socket);
}

}  // namespace nearstore::shared::kafka
