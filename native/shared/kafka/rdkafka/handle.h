#pragma once

#include <atomic>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "shared/kafka/rdkafka/failure.h"
#include "system/thread_role.h"

namespace nearstore::shared::kafka {

using Properties = std::map<std::string, std::string>;

// A broker that says nothing for this long is taken to be down.
constexpr int kRequestTimeoutMs = 5000;
// How long a broker may wait for others. It gives up first, so that the connection lives on.
constexpr int kBrokerTimeoutMs = kRequestTimeoutMs - 1000;

// How to reach Kafka.
struct Access {
  // librdkafka's own: the seeds, the client's id, TLS and SASL.
  Properties properties;
  // The contents, for each property that names a file.
  Properties files;
  std::shared_ptr<std::atomic<uint64_t>> disconnections = std::make_shared<std::atomic<uint64_t>>();
};

template <typename Object>
using Owned = std::unique_ptr<Object, void (*)(Object*)>;

Owned<Rdkafka::List> list_of(const std::string& topic, int32_t partition, int64_t offset);

// One client of librdkafka, with its threads, sockets and cached metadata. For any thread.
// Destroying it waits for those threads, which a slow name server can hold up.
class Handle {
 public:
  enum class Kind { kProducer, kConsumer };
  struct Plan {
    Kind kind;
    // Of librdkafka's threads.
    ThreadRole role;
    Properties properties;
    // For `owner_of`.
    void* owner = nullptr;
    std::function<void(Rdkafka::Conf*)> add_callbacks;
  };

  // Throws Failure.
  Handle(const Access& access, const Plan& plan);
  ~Handle();

  // From the `opaque` that librdkafka gives a callback.
  template <typename Owner>
  static Owner& owner_of(void* opaque) {
    return *static_cast<Owner*>(static_cast<Handle*>(opaque)->owner_);
  }

  Rdkafka::Kafka* get() const { return kafka_; }
  // It lasts as long as the handle. Throws Failure.
  Rdkafka::Topic* topic(const std::string& name);
  // Takes in librdkafka's reports of errors, which would otherwise pile up.
  void poll() const { rd().poll(kafka_, 0); }
  // Why the last broker failed, if all have since `note_success`.
  std::optional<Failure> outage();
  void note_success();
  // For any other sign that a log may have lost records.
  void count_disconnection() { ++*disconnections_; }

 private:
  static void on_error(Rdkafka::Kafka*, int code, const char* reason, void* opaque);
  static int on_close(int socket, void* opaque);

  void* const owner_;
  const std::shared_ptr<std::atomic<uint64_t>> disconnections_;
  std::atomic<bool> is_ending_ = false;
  Rdkafka::Kafka* kafka_ = nullptr;
  std::mutex topics_mutex_;
  std::map<std::string, Rdkafka::Topic*> topics_;
  std::mutex outage_mutex_;
  std::optional<Failure> last_failure_;
  bool are_all_down_ = false;
};

}  // namespace nearstore::shared::kafka
