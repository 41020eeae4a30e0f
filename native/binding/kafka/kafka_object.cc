#include "binding/kafka/kafka_object.h"

#include "binding/kafka/admin_calls.h"
#include "binding/kafka/log_service_handle.h"
#include "binding/kafka/record_calls.h"
#include "binding/runtime/js_values.h"
#include "shared/kafka/kafka_logs.h"

namespace nearstore::binding {
namespace {

Napi::Value connect_to_seeds(KafkaConnection& connection, const Napi::CallbackInfo& call) {
  connection.client->connect(to_text(call[0]));
  return call.Env().Undefined();
}

Napi::Value count_disconnections(KafkaConnection& connection, const Napi::CallbackInfo& call) {
  return Napi::Number::New(call.Env(),
                           static_cast<double>(connection.client->disconnection_count()));
}

Napi::Value take_forbidden_topic(KafkaConnection& connection, const Napi::CallbackInfo& call) {
  const std::optional<std::string> topic = connection.client->take_forbidden_topic();
  return topic ? Napi::String::New(call.Env(), *topic) : call.Env().Undefined();
}

Napi::Value make_log_service(KafkaConnection& connection, const Napi::CallbackInfo& call) {
  return to_log_service_handle(
      call.Env(),
      std::make_shared<kafka::KafkaLogs>(connection.client, to_text(call[0]), to_text(call[1])));
}

Napi::Value release_held(KafkaConnection& connection, const Napi::CallbackInfo& call) {
  connection.release(call[0]);
  return call.Env().Undefined();
}

Napi::Value close_connection(KafkaConnection& connection, const Napi::CallbackInfo& call) {
  return connection.close(call.Env());
}

class KafkaObject final : public Napi::ObjectWrap<KafkaObject> {
 public:
  static Napi::Function define(Napi::Env env) {
    return DefineClass(env, "Kafka",
                       {
                           method<connect_to_seeds>("connect"),
                           method<count_disconnections>("disconnections"),
                           method<take_forbidden_topic>("takeForbiddenTopic"),
                           method<make_log_service>("logService"),
                           method<release_held>("release"),
                           method<close_connection>("close"),
                           method<append_record>("append"),
                           method<set_append_gate>("setGate"),
                           method<open_reader>("openReader"),
                           method<take_records>("takeRecords"),
                           method<find_bounds>("bounds"),
                           method<trim_log>("trim"),
                           method<find_partition_of_key>("partitionOfKey"),
                           method<open_admin>("openAdmin"),
                           method<read_view>("view"),
                           method<create_topic>("create"),
                           method<describe_settings>("describe"),
                           method<alter_settings>("alter"),
                           method<join_group>("joinGroup"),
                           method<poll_group>("pollGroup"),
                       });
  }

  explicit KafkaObject(const Napi::CallbackInfo& call)
      : ObjectWrap(call), connection_(call[0].As<Napi::Object>()) {}

 private:
  using Method = Napi::Value (*)(KafkaConnection&, const Napi::CallbackInfo&);

  template <Method function>
  Napi::Value invoke(const Napi::CallbackInfo& call) {
    return function(connection_, call);
  }
  template <Method function>
  static PropertyDescriptor method(const char* name) {
    return InstanceMethod<&KafkaObject::invoke<function>>(name);
  }

  KafkaConnection connection_;
};

}  // namespace

Napi::Value load_rdkafka(const Napi::CallbackInfo& call) {
  return Napi::String::New(call.Env(), kafka::Rdkafka::load(to_text(call[0])).version_str());
}

Napi::Function define_kafka_class(Napi::Env env) { return KafkaObject::define(env); }

}  // namespace nearstore::binding
