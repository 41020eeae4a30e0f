#include "binding/cluster/partition_calls.h"

#include "binding/runtime/js_values.h"
#include "shared/replica/replica.h"

namespace nearstore::binding {
namespace {

using shared::PartitionReport;

const char* name_of_state(PartitionReport::State state) {
  using enum PartitionReport::State;
  switch (state) {
    case kAbsent:
      return "absent";
    case kBuilding:
      return "building";
    case kFollowing:
      return "following";
    case kClaiming:
      return "claiming";
    case kOwning:
      return "owning";
    case kNoRoom:
      return "noRoom";
    case kBroken:
      return "broken";
    case kForked:
      return "forked";
    case kSuperseded:
      return "superseded";
    case kDamaged:
      return "damaged";
    case kTooOld:
      return "tooOld";
  }
  return "absent";
}

shared::Partitions& partitions_of(Runtime& runtime) { return opened(runtime.cluster.partitions); }

uint32_t to_partition(Runtime& runtime, const Napi::Value& number) {
  const uint64_t partition = to_count(number);
  if (partition < partitions_of(runtime).count()) return static_cast<uint32_t>(partition);
  throw Napi::RangeError::New(number.Env(), "the cluster has no such partition");
}

std::vector<std::string> to_node_names(const Napi::Value& list) {
  std::vector<std::string> names;
  for_each_in(list, [&](const Napi::Value& name) { names.push_back(to_text(name)); });
  return names;
}

Napi::Object describe_report(Napi::Env env, const PartitionReport& report) {
  Napi::Object described = Napi::Object::New(env);
  described["partition"] = report.partition;
  described["state"] = name_of_state(report.state);
  described["epoch"] = report.epoch;
  described["sequence"] = report.sequence;
  described["clockMs"] = report.clock_ms;
  described["trouble"] = report.trouble;
  described["missing"] = to_array(
      env, report.missing, [&](const std::string& node) { return Napi::String::New(env, node); });
  described["isMostAdvanced"] = report.is_most_advanced;
  described["sizeBytes"] = report.size_bytes;
  described["bytesSinceCheckpoint"] = report.bytes_since_checkpoint;
  described["checkpoints"] = report.checkpoints;
  described["isCheckpointing"] = report.is_checkpointing;
  return described;
}

}  // namespace

Napi::Value set_members(Runtime& runtime, const Napi::CallbackInfo& call) {
  partitions_of(runtime).set_members(to_node_names(call[0]));
  return call.Env().Undefined();
}

Napi::Value set_write_format(Runtime& runtime, const Napi::CallbackInfo& call) {
  partitions_of(runtime).set_write_version(static_cast<uint32_t>(to_count(call[0])));
  return call.Env().Undefined();
}

Napi::Value assign_partition(Runtime& runtime, const Napi::CallbackInfo& call) {
  partitions_of(runtime).assign(to_partition(runtime, call[0]), to_node_names(call[1]));
  return call.Env().Undefined();
}

Napi::Value note_owner(Runtime& runtime, const Napi::CallbackInfo& call) {
  partitions_of(runtime).note_owner(to_partition(runtime, call[0]), to_text(call[1]),
                                    to_count(call[2]));
  return call.Env().Undefined();
}

Napi::Value checkpoint_partition(Runtime& runtime, const Napi::CallbackInfo& call) {
  partitions_of(runtime).checkpoint(to_partition(runtime, call[0]));
  return call.Env().Undefined();
}

Napi::Value accept_loss(Runtime& runtime, const Napi::CallbackInfo& call) {
  partitions_of(runtime).accept_loss(to_partition(runtime, call[0]));
  return call.Env().Undefined();
}

Napi::Value discard_replica(Runtime& runtime, const Napi::CallbackInfo& call) {
  partitions_of(runtime).discard_replica(to_partition(runtime, call[0]));
  return call.Env().Undefined();
}

Napi::Value describe_partitions(Runtime& runtime, const Napi::CallbackInfo& call) {
  return to_array(call.Env(), partitions_of(runtime).reports(), [&](const PartitionReport& report) {
    return describe_report(call.Env(), report);
  });
}

Napi::Value describe_holdings(Runtime& runtime, const Napi::CallbackInfo& call) {
  const auto describe = [&](const shared::Replica::Holding& holding) {
    Napi::Object described = Napi::Object::New(call.Env());
    described["tenant"] = holding.tenant;
    described["keys"] = holding.keys;
    described["bytes"] = holding.bytes;
    return described;
  };
  const uint32_t partition = to_partition(runtime, call[0]);
  return to_array(call.Env(), partitions_of(runtime).holdings(partition), describe);
}

Napi::Value set_use_elsewhere(Runtime& runtime, const Napi::CallbackInfo& call) {
  Tenant& tenant = runtime.engine.tenants().named(to_text(call[0]));
  tenant.set_use_elsewhere(static_cast<int64_t>(to_count(call[1])),
                           static_cast<int64_t>(to_count(call[2])));
  return call.Env().Undefined();
}

}  // namespace nearstore::binding
