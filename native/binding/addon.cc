#include <napi.h>

#include "binding/check_worker.h"
#include "binding/engine_object.h"
#include "binding/kafka/kafka_object.h"
#include "binding/runtime/conversions.h"
#include "shared/replica/layout.h"
#include "system/failure_reports.h"
#include "system/file_lock.h"
#include "system/free_memory.h"
#include "system/unix_socket.h"

namespace nearstore::binding {
namespace {

Napi::Value lock_file(const Napi::CallbackInfo& call) {
  return Napi::Number::New(call.Env(), try_lock_file(to_text(call[0])).release());
}

Napi::Value has_writer(const Napi::CallbackInfo& call) {
  return Napi::Boolean::New(call.Env(), is_open_for_writing(to_text(call[0])));
}

Napi::Value take_failures(const Napi::CallbackInfo& call) {
  Napi::Array failures = Napi::Array::New(call.Env());
  for (const FailureReport& report : take_failure_reports()) {
    Napi::Object failure = Napi::Object::New(call.Env());
    failure["activity"] = report.activity;
    failure["cause"] = report.cause;
    failure["count"] = report.count;
    failures[failures.Length()] = failure;
  }
  return failures;
}

Napi::Value bind_socket(const Napi::CallbackInfo& call) {
  return Napi::Number::New(call.Env(), bind_unix_socket(to_text(call[0])).release());
}

Napi::Value find_home_partition(const Napi::CallbackInfo& call) {
  const auto partitions = static_cast<uint32_t>(std::max<uint64_t>(to_count(call[1]), 1));
  return Napi::Number::New(call.Env(), shared::home_partition(to_text(call[0]), partitions));
}

Napi::Object initialize(Napi::Env env, Napi::Object exports) {
  exports["Engine"] = define_engine_class(env);
  exports["Kafka"] = define_kafka_class(env);
  exports["loadRdkafka"] = Napi::Function::New(env, load_rdkafka);
  exports["check"] = Napi::Function::New(env, check_store);
  exports["homePartition"] = Napi::Function::New(env, find_home_partition);
  exports["lockFile"] = Napi::Function::New(env, lock_file);
  exports["bindSocket"] = Napi::Function::New(env, bind_socket);
  exports["isOpenForWriting"] = Napi::Function::New(env, has_writer);
  exports["takeFailures"] = Napi::Function::New(env, take_failures);
  exports["limitKeptMemory"] =
      Napi::Function::New(env, [](const Napi::CallbackInfo&) { limit_kept_memory(); });
  return exports;
}

}  // namespace

NODE_API_MODULE(nearstore, initialize)

}  // namespace nearstore::binding
