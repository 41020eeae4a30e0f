#pragma once

#include <variant>

#include "binding/kafka/promises.h"
#include "shared/kafka/client.h"
#include "shared/kafka/group_member.h"

namespace nearstore::binding {

// Has JavaScript's thread call back at the next news for an inbox.
class InboxWatch final : public Waiter {
 public:
  explicit InboxWatch(MainThread& main_thread) : main_thread_(main_thread) {}

  // In place of any earlier callback.
  void expect(MainThread::Callback callback) {
    main_thread_.cancel(ticket_.exchange(main_thread_.expect(std::move(callback))));
  }
  void cancel() { main_thread_.cancel(ticket_.exchange(0)); }
  void wake() override { main_thread_.post(ticket_); }

  std::shared_ptr<kafka::Inbox> inbox;

 private:
  MainThread& main_thread_;
  std::atomic<MainThread::Ticket> ticket_ = 0;
};

// All that a connection to Kafka owns on behalf of JavaScript. Only JavaScript's thread uses it.
class KafkaConnection {
 public:
  // What JavaScript holds by number, until it releases it.
  using Held = std::variant<std::shared_ptr<InboxWatch>, std::shared_ptr<kafka::Admin>,
                            std::shared_ptr<kafka::GroupMember>>;

  explicit KafkaConnection(const Napi::Object& options);
  ~KafkaConnection();

  kafka::Access access_to(const Napi::Value& seeds) const;
  Napi::Value hold(Napi::Env env, Held held);
  template <typename Kind>
  std::shared_ptr<Kind> held(const Napi::Value& handle) {
    const auto found = held_.find(handle.As<Napi::Number>().Int64Value());
    if (found == held_.end() || !std::holds_alternative<std::shared_ptr<Kind>>(found->second)) {
      const kafka::Failure closed(kafka::kClosed, "the connection is closed");
      throw Napi::Error(handle.Env(), to_kafka_error(handle.Env(), closed));
    }
    return std::get<std::shared_ptr<Kind>>(found->second);
  }
  void release(const Napi::Value& handle);
  // Once. It resolves when librdkafka's threads have ended.
  Napi::Value close(Napi::Env env);

  KafkaPromises promises;
  const std::shared_ptr<kafka::Client> client;

 private:
  void let_go(Held held);
  void let_go_of_all();

  std::unordered_map<int64_t, Held> held_;
  int64_t last_handle_ = 0;
  std::thread closer_;
};

kafka::Properties to_properties(const Napi::Value& object);

}  // namespace nearstore::binding
