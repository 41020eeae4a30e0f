#include "binding/cluster/replica_state.h"

#include "binding/calls/statistics.h"
#include "binding/runtime/conversions.h"
#include "binding/runtime/replica_conversions.h"
#include "store/metadata/own_keys.h"

namespace nearstore::binding {
namespace {

std::span<Replicas::Bucket> buckets_in(Runtime& runtime, const Napi::Value& range) {
  const auto [first, end] = to_buckets(range);
  return std::span(runtime.engine.store().replicas.buckets)
      .first(end)
      .subspan(std::min(first, end));
}

}  // namespace

Napi::Value find_bucket(Runtime& /*runtime*/, const Napi::CallbackInfo& call) {
  const std::span<char> key = to_bytes(call[0]);
  return Napi::Value::From(call.Env(), bucket_of({key.data(), key.size()}));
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

Napi::Value describe_notes(Runtime& runtime, const Napi::CallbackInfo& call) {
  runtime.engine.check_loaded();
  return to_array(call.Env(), read_own_keys(runtime.engine.store(), kNotePrefix),
                  [&](const auto& note) {
                    Napi::Object described = Napi::Object::New(call.Env());
                    described["name"] = note.first;
                    described["value"] = note.second;
                    return described;
                  });
}

Napi::Value set_replica_state(Runtime& runtime, const Napi::CallbackInfo& call) {
  const auto clock_ms = static_cast<int64_t>(to_count(call[1]));
  const bool is_served = call[2].ToBoolean();
  for (Replicas::Bucket& bucket : buckets_in(runtime, call[0])) {
    bucket.is_served = is_served;
    bucket.clock_ms = clock_ms;
  }
  return call.Env().Undefined();
}

Napi::Value take_local_reads(Runtime& runtime, const Napi::CallbackInfo& call) {
  uint64_t count = 0;
  for (Replicas::Bucket& bucket : buckets_in(runtime, call[0]))
    count += bucket.local_reads.exchange(0);
  return Napi::Value::From(call.Env(), count);
}

Napi::Value describe_holdings(Runtime& runtime, const Napi::CallbackInfo& call) {
  Tenants& tenants = runtime.engine.tenants();
  const BucketRange buckets = to_buckets(call[0]);
  Napi::Array holdings = Napi::Array::New(call.Env());
  for (Tenant* tenant :
       call[1].IsUndefined() ? tenants.all() : std::vector{&tenants.named(to_text(call[1]))}) {
    if (tenant->account() == nullptr) continue;
    const Holding holding = holding_of(runtime.engine.store(), *tenant->account(), buckets);
    if (holding.keys == 0) continue;
    Napi::Object described = Napi::Object::New(call.Env());
    described["tenant"] = tenant->name();
    described["keys"] = holding.keys;
    described["bytes"] = holding.bytes;
    described["earliestDeadlineMs"] = holding.earliest_deadline_ms;
    holdings[holdings.Length()] = described;
  }
  return holdings;
}

Napi::Value describe_pool_use(Runtime& runtime, const Napi::CallbackInfo& call) {
  return describe_space(call.Env(), runtime.engine);
}

Napi::Value charge_tenant(Runtime& runtime, const Napi::CallbackInfo& call) {
  Account& account = runtime.engine.account_of(runtime.engine.tenants().named(to_text(call[0])));
  account.bytes.adjust(call[1].As<Napi::Number>().Int64Value());
  account.keys.adjust(call[2].As<Napi::Number>().Int64Value());
  Napi::Object used = Napi::Object::New(call.Env());
  used["bytes"] = account.bytes.used();
  used["keys"] = account.keys.used();
  return used;
}

}  // namespace nearstore::binding
