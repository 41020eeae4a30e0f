#include "binding/kafka/admin_calls.h"

#include "binding/runtime/js_values.h"
#include "system/clock.h"

namespace nearstore::binding {
namespace {

using KafkaResult = KafkaPromises::Result;

int32_t to_int32(const Napi::Value& value) { return value.As<Napi::Number>().Int32Value(); }

// Whom a request goes to, and how long it may take.
struct AdminTarget {
  AdminTarget(KafkaConnection& connection, const Napi::Object& target)
      : admin(connection.held<kafka::Admin>(target["admin"])),
        broker(to_int32(target["broker"])),
        deadline_ns(monotonic_ns() + to_int32(target["timeoutMs"]) * kNsPerMs) {}

  std::shared_ptr<kafka::Admin> admin;
  int32_t broker;
  int64_t deadline_ns;
};

// Starting a client reads its certificates, which takes too long for JavaScript's thread.
template <typename Kind, typename... Arguments>
Napi::Value start_and_hold(KafkaConnection& connection, Napi::Env env,
                           const Arguments&... arguments) {
  return connection.promises.run(env, [&connection, arguments...]() -> KafkaResult {
    // The result gives up its share, so that the object is never destroyed on that thread.
    auto slot = std::make_shared<KafkaConnection::Held>(std::make_shared<Kind>(arguments...));
    return [&connection, slot](Napi::Env env) { return connection.hold(env, std::move(*slot)); };
  });
}

Napi::Value describe_view(Napi::Env env, const kafka::View& view) {
  Napi::Object described = Napi::Object::New(env);
  described["source"] = view.source;
  described["topicCode"] = view.topic_error;
  described["brokers"] = to_array(env, view.brokers, [env](const auto& entry) {
    Napi::Object broker = Napi::Object::New(env);
    broker["id"] = entry.first;
    broker["address"] = entry.second;
    return broker;
  });
  described["partitions"] = to_array(env, view.partitions, [env](const auto& found) {
    Napi::Object partition = Napi::Object::New(env);
    partition["leader"] = found.leader;
    partition["replicas"] = found.replicas;
    partition["inSync"] = found.in_sync;
    return partition;
  });
  return described;
}

}  // namespace

Napi::Value open_admin(KafkaConnection& connection, const Napi::CallbackInfo& call) {
  return start_and_hold<kafka::Admin>(connection, call.Env(), connection.access_to(call[0]));
}

Napi::Value read_view(KafkaConnection& connection, const Napi::CallbackInfo& call) {
  const AdminTarget target(connection, call[0].As<Napi::Object>());
  return connection.promises.run(call.Env(), [target, topic = to_text(call[1])]() -> KafkaResult {
    return [view = target.admin->view(topic, target.deadline_ns)](Napi::Env env) {
      return describe_view(env, view);
    };
  });
}

Napi::Value create_topic(KafkaConnection& connection, const Napi::CallbackInfo& call) {
  const AdminTarget target(connection, call[0].As<Napi::Object>());
  const auto plan = call[1].As<Napi::Object>();
  const kafka::NewTopic topic{to_text(plan["name"]), to_int32(plan["partitions"]),
                              to_int32(plan["replicas"]), to_properties(plan["settings"])};
  const bool is_trial = call[2].ToBoolean();
  return connection.promises.run(call.Env(), [target, topic, is_trial]() -> KafkaResult {
    target.admin->create(target.broker, topic, is_trial, target.deadline_ns);
    return nullptr;
  });
}

Napi::Value describe_settings(KafkaConnection& connection, const Napi::CallbackInfo& call) {
  using Subject = kafka::Admin::Subject;
  const AdminTarget target(connection, call[0].As<Napi::Object>());
  const Subject subject = call[1].IsUndefined() ? Subject::kBroker : Subject::kTopic;
  const std::string name = call[1].IsUndefined() ? std::to_string(target.broker) : to_text(call[1]);
  return connection.promises.run(call.Env(), [target, subject, name]() -> KafkaResult {
    auto found = target.admin->describe(target.broker, subject, name, target.deadline_ns);
    return [found = std::move(found)](Napi::Env env) {
      return to_array(env, found, [env](const auto& entry) {
        Napi::Object setting = Napi::Object::New(env);
        setting["name"] = entry.first;
        setting["value"] = entry.second.value;
        setting["isOwn"] = entry.second.is_own;
        return setting;
      });
    };
  });
}

Napi::Value alter_settings(KafkaConnection& connection, const Napi::CallbackInfo& call) {
  const AdminTarget target(connection, call[0].As<Napi::Object>());
  const std::string topic = to_text(call[1]);
  const kafka::Properties settings = to_properties(call[2]);
  return connection.promises.run(call.Env(), [target, topic, settings]() -> KafkaResult {
    target.admin->alter(target.broker, topic, settings, target.deadline_ns);
    return nullptr;
  });
}

Napi::Value join_group(KafkaConnection& connection, const Napi::CallbackInfo& call) {
  return start_and_hold<kafka::GroupMember>(connection, call.Env(), connection.access_to(call[0]),
                                            to_text(call[1]), to_text(call[2]));
}

Napi::Value poll_group(KafkaConnection& connection, const Napi::CallbackInfo& call) {
  const auto member = connection.held<kafka::GroupMember>(call[0]);
  return connection.promises.run(call.Env(), [member]() -> KafkaResult {
    const auto share = member->poll();
    if (!share) return nullptr;
    return [share](Napi::Env env) {
      return to_array(env, *share, [env](int32_t id) { return Napi::Number::New(env, id); });
    };
  });
}

}  // namespace nearstore::binding
