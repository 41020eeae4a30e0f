#include <napi.h>

#include "binding/check_worker.h"
#include "binding/conversions.h"
#include "binding/engine_object.h"
#include "binding/gc_simulation_object.h"
#include "binding/harmonia_probe.h"
#include "binding/tiering_simulation_object.h"
#include "system/file_lock.h"
#include "system/free_memory.h"
#include "system/unix_socket.h"

namespace nearstore::binding {
namespace {

Napi::Value lock_file(const Napi::CallbackInfo& call) {
  // The descriptor stays open, and so locked, until the process ends.
  return Napi::Boolean::New(call.Env(), try_lock_file(to_text(call[0])).release() >= 0);
}

Napi::Value bind_socket(const Napi::CallbackInfo& call) {
  return Napi::Number::New(call.Env(), bind_unix_socket(to_text(call[0])).release());
}

Napi::Object initialize(Napi::Env env, Napi::Object exports) {
  exports["Engine"] = define_engine_class(env);
  exports["TieringSimulation"] = define_tiering_simulation_class(env);
  exports["GcSimulation"] = define_gc_simulation_class(env);
  exports["check"] = Napi::Function::New(env, check_store);
  exports["inferHarmonia"] = Napi::Function::New(env, infer_harmonia);
  exports["lockFile"] = Napi::Function::New(env, lock_file);
  exports["bindSocket"] = Napi::Function::New(env, bind_socket);
  exports["limitKeptMemory"] =
      Napi::Function::New(env, [](const Napi::CallbackInfo&) { limit_kept_memory(); });
  return exports;
}

}  // namespace

NODE_API_MODULE(nearstore, initialize)

}  // namespace nearstore::binding
