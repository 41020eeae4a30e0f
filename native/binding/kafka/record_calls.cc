#include "binding/kafka/record_calls.h"

#include "binding/runtime/js_values.h"
#include "system/clock.h"

namespace nearstore::binding {
namespace {

// So that JavaScript's thread is never held for long.
constexpr size_t kMaxTakenBytes = 1 << 20;

kafka::Place to_place(const Napi::Value& value) {
  const auto place = value.As<Napi::Object>();
  return {to_text(place["topic"]), place.Get("partition").As<Napi::Number>().Int32Value()};
}

int64_t to_offset(const Napi::Value& value) { return value.As<Napi::Number>().Int64Value(); }

Napi::Object describe_record(Napi::Env env, const kafka::Record& record) {
  Napi::Object described = Napi::Object::New(env);
  described["offset"] = static_cast<double>(record.offset);
  described["timeMs"] = static_cast<double>(record.time_ms);
  described["key"] = record.key ? Napi::String::New(env, *record.key) : env.Undefined();
  described["value"] = to_buffer(env, record.value ? std::string_view(*record.value) : "");
  described["isTombstone"] = !record.value;
  return described;
}

}  // namespace

Napi::Value append_record(KafkaConnection& connection, const Napi::CallbackInfo& call) {
  kafka::Append append{.place = to_place(call[0])};
  if (!call[1].IsUndefined()) append.record.key = to_text(call[1]);
  if (!call[2].IsNull()) append.record.value = to_string(call[2]);
  append.deadline_ns = monotonic_ns() + static_cast<int64_t>(to_count(call[3])) * kNsPerMs;
  auto [promise, settle] = connection.promises.make(call.Env());
  append.on_done = [settle = std::move(settle)](int64_t offset, const kafka::Failure* failure) {
    settle([offset](Napi::Env env) { return Napi::Number::New(env, static_cast<double>(offset)); },
           failure);
  };
  connection.client->append(std::move(append), false);
  return promise;
}

Napi::Value set_append_gate(KafkaConnection& connection, const Napi::CallbackInfo& call) {
  kafka::Appender::Gate gate{.is_holding = call[0].ToBoolean()};
  if (!call[1].IsUndefined()) gate.refusal.emplace(kafka::kFailed, to_text(call[1]).c_str());
  connection.client->set_gate(gate);
  return call.Env().Undefined();
}

Napi::Value open_reader(KafkaConnection& connection, const Napi::CallbackInfo& call) {
  auto watch = std::make_shared<InboxWatch>(connection.promises.main_thread);
  watch->inbox = connection.client->read(to_place(call[0]), to_offset(call[1]), *watch);
  return connection.hold(call.Env(), std::move(watch));
}

Napi::Value take_records(KafkaConnection& connection, const Napi::CallbackInfo& call) {
  const Napi::Env env = call.Env();
  const auto watch = connection.held<InboxWatch>(call[0]);
  // First, so that no news falls between the taking and the waiting.
  const auto on_news =
      std::make_shared<Napi::FunctionReference>(Napi::Persistent(call[1].As<Napi::Function>()));
  watch->expect([on_news](Napi::Env) { on_news->Call({}); });

  Napi::Array records = Napi::Array::New(env);
  for (size_t size_bytes = 0; size_bytes < kMaxTakenBytes;) {
    const std::optional<kafka::Record> record = watch->inbox->take();
    if (!record) break;
    records[records.Length()] = describe_record(env, *record);
    size_bytes += record->size_bytes();
  }
  const kafka::Inbox::Status status = watch->inbox->status();
  Napi::Object page = Napi::Object::New(env);
  page["records"] = records;
  page["isAtEnd"] = status.is_at_end;
  page["isOutOfRange"] = status.is_out_of_range;
  if (status.trouble) page["trouble"] = to_kafka_error(env, *status.trouble);
  return page;
}

Napi::Value find_bounds(KafkaConnection& connection, const Napi::CallbackInfo& call) {
  kafka::Place place = to_place(call[0]);
  auto [promise, settle] = connection.promises.make(call.Env());
  auto on_done = [settle = std::move(settle)](kafka::Offsets found, const kafka::Failure* failure) {
    const auto describe = [found](Napi::Env env) {
      Napi::Object bounds = Napi::Object::New(env);
      bounds["start"] = static_cast<double>(found.first);
      bounds["end"] = static_cast<double>(found.end);
      return bounds;
    };
    settle(describe, failure);
  };
  connection.client->offsets(std::move(place), std::move(on_done));
  return promise;
}

Napi::Value trim_log(KafkaConnection& connection, const Napi::CallbackInfo& call) {
  kafka::Place place = to_place(call[0]);
  const int64_t offset = to_offset(call[1]);
  auto [promise, settle] = connection.promises.make(call.Env());
  connection.client->trim(
      std::move(place), offset,
      [settle = std::move(settle)](const kafka::Failure* failure) { settle(nullptr, failure); });
  return promise;
}

Napi::Value find_partition_of_key(KafkaConnection&, const Napi::CallbackInfo& call) {
  const std::string key = to_text(call[0]);
  const int32_t count = std::max(1, call[1].As<Napi::Number>().Int32Value());
  return Napi::Number::New(
      call.Env(), kafka::rd().murmur2(nullptr, key.data(), key.size(), count, nullptr, nullptr));
}

}  // namespace nearstore::binding
