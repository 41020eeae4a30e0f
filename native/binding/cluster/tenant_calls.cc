#include "binding/cluster/tenant_calls.h"

#include "binding/runtime/js_values.h"
#include "shared/replica/facts.h"
#include "shared/replica/holdings.h"
#include "shared/replica/replica.h"

namespace nearstore::binding {

Napi::Value describe_sharded_tenants(Runtime& runtime, const Napi::CallbackInfo& call) {
  const shared::Partitions& partitions = opened(runtime.cluster.partitions);
  Napi::Array at_home = Napi::Array::New(call.Env());
  for (Tenant* tenant : runtime.engine.tenants().all()) {
    const uint32_t home = shared::home_partition(tenant->name(), partitions.count());
    if (!partitions.term(home)) continue;
    const auto fact = [&](std::string_view name) {
      return shared::Replica::find_fact(runtime.engine, *tenant, home, name).value_or("");
    };
    const std::string layout = fact(shared::replication::kLayoutFact);
    if (!tenant->limits().is_sharded && (layout.empty() || layout == "whole")) continue;
    Napi::Object facts = Napi::Object::New(call.Env());
    for_each_in(call[0], [&](const Napi::Value& name) { facts.Set(name, fact(to_text(name))); });
    Napi::Object described = Napi::Object::New(call.Env());
    described["tenant"] = tenant->name();
    described["facts"] = facts;
    at_home[at_home.Length()] = described;
  }
  return at_home;
}

Napi::Value describe_wanted_allowances(Runtime& runtime, const Napi::CallbackInfo& call) {
  const shared::Partitions& partitions = opened(runtime.cluster.partitions);
  Napi::Array wants = Napi::Array::New(call.Env());
  if (monotonic_ns() >= shared::replication::Holding::any_wanted_until_ns) return wants;
  for (uint32_t partition = 0; partition < partitions.count(); ++partition) {
    if (!partitions.term(partition)) continue;
    for (const shared::Replica::Holding& holding : partitions.holdings(partition)) {
      if (holding.wanted_keys == 0 && holding.wanted_bytes == 0) continue;
      Napi::Object want = Napi::Object::New(call.Env());
      want["tenant"] = holding.tenant;
      want["partition"] = partition;
      want["keys"] = holding.wanted_keys;
      want["bytes"] = holding.wanted_bytes;
      wants[wants.Length()] = want;
    }
  }
  return wants;
}

}  // namespace nearstore::binding
