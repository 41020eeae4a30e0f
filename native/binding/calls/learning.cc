#include "binding/calls/learning.h"

#include "binding/runtime/conversions.h"

namespace nearstore::binding {
namespace {

Learner& learner_of(Runtime& runtime, const Napi::Value& kind) {
  if (to_text(kind) == "gc") return runtime.engine.gc_learner();
  Migrator* migrator = runtime.engine.migrator();
  if (migrator == nullptr) throw Napi::Error::New(kind.Env(), "no tiering policy is at work");
  return migrator->advisor();
}

}  // namespace

Napi::Value policy_parameters(Runtime& runtime, const Napi::CallbackInfo& call) {
  return to_float_array(call.Env(), learner_of(runtime, call[0]).parameters());
}

Napi::Value load_policy(Runtime& runtime, const Napi::CallbackInfo& call) {
  return Napi::Boolean::New(call.Env(), learner_of(runtime, call[0]).load(to_floats(call[1])));
}

Napi::Value take_policy_experience(Runtime& runtime, const Napi::CallbackInfo& call) {
  return to_float_array(call.Env(), learner_of(runtime, call[0]).take_experience());
}

}  // namespace nearstore::binding
