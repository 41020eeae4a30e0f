#include "binding/kafka/log_service_handle.h"

namespace nearstore::binding {
namespace {

using SharedLogs = std::shared_ptr<shared::LogService>;
using ExternalLogs = Napi::External<SharedLogs>;

}  // namespace

Napi::Value to_log_service_handle(Napi::Env env, SharedLogs logs) {
  return ExternalLogs::New(env, new SharedLogs(std::move(logs)),
                           [](Napi::Env, const SharedLogs* held) { delete held; });
}

SharedLogs log_service_of(const Napi::Value& handle) {
  if (!handle.IsExternal()) throw Napi::TypeError::New(handle.Env(), "expected the logs' handle");
  return *handle.As<ExternalLogs>().Data();
}

}  // namespace nearstore::binding
