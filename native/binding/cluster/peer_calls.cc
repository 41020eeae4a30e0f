#include "binding/cluster/peer_calls.h"

#include "binding/runtime/js_values.h"

namespace nearstore::binding {
namespace {

shared::PeerAddress to_peer_address(const Napi::Value& value) {
  const auto address = value.As<Napi::Object>();
  return {to_text(address["host"]), static_cast<uint16_t>(to_count(address["port"]))};
}

std::vector<std::string> to_secrets(const Napi::Value& list) {
  std::vector<std::string> secrets;
  for_each_in(list, [&](const Napi::Value& secret) { secrets.push_back(to_string(secret)); });
  return secrets;
}

}  // namespace

Napi::Value open_peers(Runtime& runtime, const Napi::CallbackInfo& call) {
  if (runtime.cluster.peers) throw Napi::Error::New(call.Env(), "the peer port is open already");
  const bool has_port = !call[1].IsUndefined();
  runtime.cluster.peers = std::make_unique<shared::TcpPeers>(
      runtime.engine,
      shared::PeerOptions{
          .node = to_text(call[0]),
          .listen = has_port ? to_peer_address(call[1]) : shared::PeerAddress{"127.0.0.1", 0},
          .secrets = to_secrets(call[2]),
      });
  // It then lets nobody in, and every link that is asked of it closes at once.
  if (!has_port) runtime.cluster.peers->stop();
  return Napi::Value::From(call.Env(), runtime.cluster.peers->port());
}

Napi::Value set_peer_secrets(Runtime& runtime, const Napi::CallbackInfo& call) {
  opened(runtime.cluster.peers).set_secrets(to_secrets(call[0]));
  return call.Env().Undefined();
}

Napi::Value set_peer_addresses(Runtime& runtime, const Napi::CallbackInfo& call) {
  std::map<std::string, shared::PeerAddress> addresses;
  for_each_in(call[0], [&](const Napi::Value& each) {
    const auto entry = each.As<Napi::Array>();
    addresses[to_text(entry.Get(0U))] = to_peer_address(entry.Get(1U));
  });
  opened(runtime.cluster.peers).set_addresses(std::move(addresses));
  return call.Env().Undefined();
}

Napi::Value describe_peer_counts(Runtime& runtime, const Napi::CallbackInfo& call) {
  const shared::PeerCounts counts = opened(runtime.cluster.peers).counts();
  Napi::Object described = Napi::Object::New(call.Env());
  described["links"] = counts.links;
  described["openedLinks"] = counts.opened_links;
  described["failedLinks"] = counts.failed_links;
  described["refusedConnections"] = counts.refused_connections;
  described["sentBytes"] = counts.sent_bytes;
  described["receivedBytes"] = counts.received_bytes;
  return described;
}

Napi::Value probe_peer(Runtime& runtime, const Napi::CallbackInfo& call) {
  opened(runtime.cluster.peers).probe(to_text(call[0]));
  return call.Env().Undefined();
}

Napi::Value describe_failed_peers(Runtime& runtime, const Napi::CallbackInfo& call) {
  const auto describe = [&](const auto& entry) {
    Napi::Object described = Napi::Object::New(call.Env());
    described["node"] = entry.first;
    described["reason"] = entry.second;
    return described;
  };
  return to_array(call.Env(), opened(runtime.cluster.peers).failed_nodes(), describe);
}

Napi::Value take_peer_troubles(Runtime& runtime, const Napi::CallbackInfo& call) {
  const auto describe = [&](const shared::PeerTrouble& trouble) {
    Napi::Object described = Napi::Object::New(call.Env());
    described["message"] = trouble.message;
    described["peer"] = trouble.peer;
    described["reason"] = trouble.reason;
    return described;
  };
  return to_array(call.Env(), opened(runtime.cluster.peers).take_troubles(), describe);
}

}  // namespace nearstore::binding
