#include "binding/engine_object.h"

#include "binding/calls/bulk.h"
#include "binding/calls/control.h"
#include "binding/calls/learning.h"
#include "binding/calls/requests.h"
#include "binding/calls/statistics.h"
#include "binding/calls/tenancy.h"
#include "binding/calls/transfers.h"
#include "binding/cluster/first_release.h"
#include "binding/cluster/lifecycle.h"
#include "binding/cluster/membership.h"
#include "binding/cluster/partition_calls.h"
#include "binding/cluster/peer_calls.h"
#include "binding/cluster/tenant_calls.h"
#include "binding/cluster/traffic_calls.h"
#include "binding/runtime/conversions.h"
#include "binding/runtime/tiering.h"
#include "binding/runtime/tracing.h"

namespace nearstore::binding {
namespace {

Napi::Value recover_pool(Runtime& runtime, const Napi::CallbackInfo& call) {
  return runtime.run_blocking(call.Env(), [&runtime] { runtime.engine.recover(); });
}

Napi::Value drain(Runtime& runtime, const Napi::CallbackInfo& call) {
  const int64_t timeout_ns = static_cast<int64_t>(to_count(call[0])) * kNsPerMs;
  return runtime.run_blocking(call.Env(), [&runtime, timeout_ns] {
    const int64_t deadline_ns = monotonic_ns() + timeout_ns;
    runtime.server.drain(timeout_ns);
    runtime.await_jobs(deadline_ns);
  });
}

class EngineObject final : public Napi::ObjectWrap<EngineObject> {
 public:
  static Napi::Function define(Napi::Env env) {
    return DefineClass(env, "Engine",
                       {
                           method<describe_storage>("storage"),
                           method<describe_statistics>("stats"),
                           method<describe_tiers>("tierStats"),
                           method<describe_latency_totals>("latencyTotals"),
                           method<count_refusal>("countRefusal"),
                           method<start_tracing>("startTracing"),
                           method<take_spans>("takeSpans"),
                           method<recover_pool>("recover"),
                           method<listen_on>("listen"),
                           method<require_logins>("requireLogins"),
                           method<describe_pool_secret>("poolSecret"),
                           method<accept_from>("acceptFrom"),
                           method<configure_tenants>("configureTenants"),
                           method<claim_connection>("claimConnection"),
                           method<borrow_connections>("borrowConnections"),
                           method<hold_buffers>("holdBuffers"),
                           InstanceMethod<&EngineObject::settle>("settleLogin"),
                           method<drain>("drain"),
                           method<resize>("resize"),
                           method<take_step>("takeStep"),
                           method<boost_tenants>("boostTenants"),
                           method<policy_parameters>("policyParameters"),
                           method<load_policy>("loadPolicy"),
                           method<take_policy_experience>("takePolicyExperience"),
                           method<call_command>("call"),
                           method<open_value>("open"),
                           method<read_value>("read"),
                           method<begin_upload>("beginUpload"),
                           method<append_upload>("append"),
                           method<put_value>("put"),
                           method<remove_key>("remove"),
                           method<increment_key>("increment"),
                           method<list_keys>("list"),
                           method<watch_key>("watch"),
                           method<describe_cluster_id>("clusterId"),
                           method<switch_to_cluster>("switchCluster"),
                           method<describe_shared_scope_refusal>("sharedScopeRefusal"),
                           method<allow_own_shared_keys>("allowOwnSharedKeys"),
                           method<read_membership>("readMembership"),
                           method<write_membership>("writeMembership"),
                           method<read_roster>("readRoster"),
                           method<write_roster>("writeRoster"),
                           method<open_peers>("openPeers"),
                           method<set_peer_secrets>("setPeerSecrets"),
                           method<set_peer_addresses>("setPeerAddresses"),
                           method<describe_peer_counts>("peerCounts"),
                           method<probe_peer>("probePeer"),
                           method<describe_failed_peers>("failedPeers"),
                           method<take_peer_troubles>("takePeerTroubles"),
                           method<join_cluster>("joinCluster"),
                           method<refuse_shared>("refuseShared"),
                           method<note_kafka>("noteKafka"),
                           method<hold_tenant>("holdTenant"),
                           method<open_partitions>("openPartitions"),
                           method<start_partitions>("startPartitions"),
                           method<pause_partitions>("pausePartitions"),
                           method<stop_partitions>("stopPartitions"),
                           method<set_members>("setMembers"),
                           method<set_write_format>("setWriteFormat"),
                           method<assign_partition>("assignPartition"),
                           method<note_owner>("noteOwner"),
                           method<checkpoint_partition>("checkpointPartition"),
                           method<accept_loss>("acceptLoss"),
                           method<discard_replica>("discardReplica"),
                           method<describe_partitions>("partitionReports"),
                           method<describe_sharded_tenants>("shardedTenants"),
                           method<describe_wanted_allowances>("wantedAllowances"),
                           method<describe_holdings>("holdings"),
                           method<set_use_elsewhere>("setUseElsewhere"),
                           method<describe_shared_traffic>("sharedTraffic"),
                           method<describe_lease_counts>("leaseCounts"),
                           method<time_read>("timeRead"),
                           method<describe_pool_use>("poolUse"),
                           method<open_snapshot>("openSnapshot"),
                           method<dump_keys>("dumpKeys"),
                           method<peek_key>("peekKey"),
                           method<load_keys>("loadKeys"),
                           method<move_key>("moveKey"),
                           method<find_partitions>("partitionsOf"),
                           method<describe_replica_parts>("replicaParts"),
                           method<count_whole_replicas>("countWholeReplicas"),
                           method<describe_old_positions>("oldPositions"),
                           method<begin_replay_upload>("beginReplayUpload"),
                           method<replay_steps>("replay"),
                           InstanceMethod<&EngineObject::release>("release"),
                           InstanceMethod<&EngineObject::close>("close"),
                       });
  }

  explicit EngineObject(const Napi::CallbackInfo& call) : ObjectWrap(call) {
    const auto options = call[0].As<Napi::Object>();
    runtime_ = std::make_unique<Runtime>(options);
    resize_lanes(runtime_->engine, options.Get("pools").As<Napi::Object>());
    // An open engine may be serving its socket, whether or not JavaScript still refers to it.
    Ref();
  }

 private:
  using Function = Napi::Value (*)(Runtime&, const Napi::CallbackInfo&);

  template <Function kFunction>
  static PropertyDescriptor method(const char* name) {
    return InstanceMethod<&EngineObject::while_open<kFunction>>(name);
  }

  template <Function kFunction>
  Napi::Value while_open(const Napi::CallbackInfo& call) {
    if (!runtime_) throw Napi::Error::New(call.Env(), "the engine has been stopped");
    try {
      return kFunction(*runtime_, call);
    } catch (const Refusal& refusal) {
      throw Napi::Error(call.Env(), runtime_->to_error(refusal));
    }
  }

  // A verdict may come after the engine has stopped.
  void settle(const Napi::CallbackInfo& call) {
    if (runtime_) while_open<settle_login>(call);
  }

  void release(const Napi::CallbackInfo& call) {
    if (runtime_) runtime_->release(call[0]);
  }

  void close(const Napi::CallbackInfo&) {
    if (!runtime_) return;
    Unref();
    std::exchange(runtime_, nullptr)->stop();
  }

  std::unique_ptr<Runtime> runtime_;
};

}  // namespace

Napi::Function define_engine_class(Napi::Env env) { return EngineObject::define(env); }

}  // namespace nearstore::binding
