#include "binding/cluster/membership.h"

#include "binding/calls/statistics.h"
#include "binding/runtime/conversions.h"
#include "shared/forget_replicas.h"
#include "store/metadata/own_keys.h"

namespace nearstore::binding {
namespace {

// Apart from the replicas' notes, since it outlasts them.
constexpr std::string_view kMembershipKey = "membership";
constexpr std::string_view kRosterKey = "roster";

Napi::Value write_record(Runtime& runtime, Napi::Env env, std::string_view key, std::string bytes) {
  runtime.engine.check_loaded();
  if (bytes.size() > kChunkBytes) throw Napi::RangeError::New(env, "the record is too large");
  return runtime.run_blocking(env, [&runtime, key, bytes = std::move(bytes)] {
    retry_while_full([&] { write_own_key(runtime.engine.store(), key, bytes); });
  });
}

}  // namespace

Napi::Value describe_shared_scope_refusal(Runtime& runtime, const Napi::CallbackInfo& call) {
  const char* cause = runtime.engine.shared_scope_refusal();
  return cause == nullptr ? call.Env().Undefined() : Napi::String::New(call.Env(), cause);
}

Napi::Value allow_own_shared_keys(Runtime& runtime, const Napi::CallbackInfo& call) {
  runtime.engine.allow_own_shared_keys();
  return call.Env().Undefined();
}

Napi::Value read_membership(Runtime& runtime, const Napi::CallbackInfo& call) {
  runtime.engine.check_loaded();
  const auto found = read_own_keys(runtime.engine.store(), kMembershipKey);
  return found.empty() ? call.Env().Undefined() : Napi::String::New(call.Env(), found.at(""));
}

Napi::Value write_membership(Runtime& runtime, const Napi::CallbackInfo& call) {
  return write_record(runtime, call.Env(), kMembershipKey, to_text(call[0]));
}

Napi::Value read_roster(Runtime& runtime, const Napi::CallbackInfo& call) {
  runtime.engine.check_loaded();
  const auto found = read_own_keys(runtime.engine.store(), kRosterKey);
  return found.empty() ? call.Env().Undefined() : to_buffer(call.Env(), found.at(""));
}

Napi::Value write_roster(Runtime& runtime, const Napi::CallbackInfo& call) {
  return write_record(runtime, call.Env(), kRosterKey, to_string(call[0]));
}

Napi::Value describe_cluster_id(Runtime& runtime, const Napi::CallbackInfo& call) {
  const HashSeed id = runtime.engine.store().replicas.cluster_id();
  return to_buffer(call.Env(), bytes_of(id));
}

Napi::Value switch_to_cluster(Runtime& runtime, const Napi::CallbackInfo& call) {
  const std::string bytes = to_string(call[0]);
  if (bytes.size() != sizeof(HashSeed)) throw Napi::RangeError::New(call.Env(), "not a cluster id");
  runtime.engine.check_loaded();
  return runtime.run_blocking(call.Env(), [&runtime, id = from_bytes<HashSeed>(bytes)] {
    retry_while_full([&] { switch_cluster(runtime.engine.store(), id); });
  });
}

Napi::Value describe_pool_use(Runtime& runtime, const Napi::CallbackInfo& call) {
  return describe_space(call.Env(), runtime.engine);
}

}  // namespace nearstore::binding
