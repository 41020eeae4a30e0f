#include "binding/kafka/connection.h"

#include "binding/runtime/js_values.h"

namespace nearstore::binding {

kafka::Properties to_properties(const Napi::Value& object) {
  kafka::Properties properties;
  for (const auto& [name, value] : object.As<Napi::Object>())
    properties[to_text(name)] = to_text(value);
  return properties;
}

KafkaConnection::KafkaConnection(const Napi::Object& options)
    : promises(options.Env()),
      client(std::make_shared<kafka::Client>(
          kafka::Access{to_properties(options["properties"]), to_properties(options["files"])})) {}

KafkaConnection::~KafkaConnection() {
  if (closer_.joinable()) closer_.join();
  let_go_of_all();
  client->close();
  promises.workers.finish();
}

kafka::Access KafkaConnection::access_to(const Napi::Value& seeds) const {
  kafka::Access access = client->access();
  access.properties["bootstrap.servers"] = to_text(seeds);
  return access;
}

Napi::Value KafkaConnection::hold(Napi::Env env, Held held) {
  if (closer_.joinable()) {
    let_go(std::move(held));
  } else {
    held_.emplace(last_handle_ + 1, std::move(held));
  }
  return Napi::Number::New(env, static_cast<double>(++last_handle_));
}

void KafkaConnection::release(const Napi::Value& handle) {
  auto entry = held_.extract(handle.As<Napi::Number>().Int64Value());
  if (!entry.empty()) let_go(std::move(entry.mapped()));
}

Napi::Value KafkaConnection::close(Napi::Env env) {
  if (closer_.joinable()) throw Napi::Error::New(env, "the connection is closed");
  let_go_of_all();
  auto [promise, settle] = promises.make(env);
  closer_ = std::thread([this, settle = std::move(settle)] {
    client->close();
    promises.workers.finish();
    settle(nullptr, nullptr);
  });
  return promise;
}

void KafkaConnection::let_go(Held held) {
  if (const auto* watch = std::get_if<std::shared_ptr<InboxWatch>>(&held)) {
    (*watch)->cancel();
    return (*watch)->inbox->close();
  }
  if (const auto* admin = std::get_if<std::shared_ptr<kafka::Admin>>(&held)) (*admin)->cancel();
  promises.workers.discard(std::make_shared<Held>(std::move(held)));
}

void KafkaConnection::let_go_of_all() {
  for (auto& [handle, held] : std::exchange(held_, {}))
    let_go(std::move(held));
}

}  // namespace nearstore::binding
