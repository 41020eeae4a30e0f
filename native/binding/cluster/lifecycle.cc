#include "binding/cluster/lifecycle.h"

#include <future>

#include "binding/kafka/log_service_handle.h"
#include "binding/runtime/conversions.h"

namespace nearstore::binding {
namespace {

// Beyond the time that the partitions promise, should a lane be stuck.
constexpr auto kHandoverTimeout = std::chrono::seconds(6);
constexpr int64_t kFarewellTimeoutNs = 5 * kNsPerSecond;

Refusal to_gate_refusal(const Napi::Object& refusal) {
  const bool is_for_good = to_text(refusal["code"]) == name_of(Refusal::Cause::kNoCluster);
  return {is_for_good ? Refusal::Cause::kNoCluster : Refusal::Cause::kTryAgain,
          to_text(refusal["message"])};
}

}  // namespace

Napi::Value join_cluster(Runtime& runtime, const Napi::CallbackInfo& call) {
  runtime.engine.store().node = to_text(call[0]);
  runtime.engine.allow_own_shared_keys();
  runtime.server.cluster().join();
  return call.Env().Undefined();
}

Napi::Value refuse_shared(Runtime& runtime, const Napi::CallbackInfo& call) {
  std::optional<Refusal> refusal;
  if (!call[0].IsUndefined()) refusal = to_gate_refusal(call[0].As<Napi::Object>());
  runtime.server.cluster().refuse(std::move(refusal), call[1].ToBoolean());
  return call.Env().Undefined();
}

Napi::Value note_kafka(Runtime& runtime, const Napi::CallbackInfo& call) {
  runtime.server.cluster().note_kafka(call[0].ToBoolean());
  return call.Env().Undefined();
}

Napi::Value hold_tenant(Runtime& runtime, const Napi::CallbackInfo& call) {
  runtime.server.cluster().hold(to_text(call[0]), call[1].ToBoolean());
  return call.Env().Undefined();
}

Napi::Value open_partitions(Runtime& runtime, const Napi::CallbackInfo& call) {
  Engine& engine = runtime.engine;
  ClusterParts& parts = runtime.cluster;
  shared::TcpPeers& peers = opened(parts.peers);
  if (parts.leases) throw Napi::Error::New(call.Env(), "the partitions are open already");
  engine.check_loaded();
  const std::string node = to_text(call[0]);
  const auto count = static_cast<uint32_t>(to_count(call[1]));

  parts.leases = std::make_unique<shared::LeaseService>(engine, peers);
  parts.partitions = std::make_unique<shared::Partitions>(engine, peers, *parts.leases,
                                                          shared::Partitions::Options{node, count});
  parts.router =
      std::make_unique<forwarding::Router>(engine, peers, *parts.partitions, *parts.leases, node);
  parts.probe_flow = &engine.lane(LaneId::kInteractive).add_flow();
  // Last, since frames and requests need all of the above.
  peers.start(engine.store().replicas.cluster_id());
  runtime.server.cluster().attach(*parts.router);
  return call.Env().Undefined();
}

Napi::Value start_partitions(Runtime& runtime, const Napi::CallbackInfo& call) {
  ClusterParts& parts = runtime.cluster;
  shared::Partitions& partitions = opened(parts.partitions);
  if (parts.logs) throw Napi::Error::New(call.Env(), "the partitions have started already");
  parts.logs = log_service_of(call[0]);
  partitions.start(*parts.logs);
  return call.Env().Undefined();
}

Napi::Value pause_partitions(Runtime& runtime, const Napi::CallbackInfo& call) {
  opened(runtime.cluster.partitions).pause_appends(call[0].ToBoolean());
  return call.Env().Undefined();
}

Napi::Value stop_partitions(Runtime& runtime, const Napi::CallbackInfo& call) {
  const int64_t last_replies_ns = static_cast<int64_t>(to_count(call[0])) * kNsPerMs;
  return runtime.run_blocking(call.Env(), [&parts = runtime.cluster, last_replies_ns] {
    if (parts.router) {
      // So that no write elsewhere has to outwait this node's read leases.
      parts.leases->stop();
      const auto stopped = std::make_shared<std::promise<void>>();
      const std::future<void> end = stopped->get_future();
      parts.partitions->stop([stopped] { stopped->set_value(); });
      end.wait_for(kHandoverTimeout);
      parts.router->drain(last_replies_ns);
    }
    if (parts.peers) parts.peers->stop(kFarewellTimeoutNs);
  });
}

}  // namespace nearstore::binding
