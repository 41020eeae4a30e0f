#include "binding/calls/key_request.h"

#include "binding/runtime/conversions.h"
#include "engine/command_job.h"

namespace nearstore::binding {
namespace {

using forwarding::SharedCall;

bool is_set(const Napi::Object& request, const char* field) {
  return request.Get(field).ToBoolean();
}

std::optional<std::string> function_of(const Napi::Object& request) {
  const Napi::Value function = request["function"];
  if (function.IsUndefined()) return std::nullopt;
  return to_text(function).substr(0, kMaxNameBytes);
}

Job::Origin to_origin(Runtime& runtime, const Napi::Object& request,
                      const std::optional<std::string>& function) {
  Job::Origin origin{runtime.engine, runtime.engine.tenants().named(to_text(request["tenant"])),
                     LaneId::kInteractive};
  if (function) {
    origin.behaviour = origin.tenant.behaviour_of(*function);
    if (origin.behaviour->is_batch()) origin.lane = LaneId::kBatch;
  }
  if (const Napi::Value lane = request["lane"]; !lane.IsUndefined()) origin.lane = to_lane(lane);
  return origin;
}

SharedCall::Place to_place(const Napi::Object& place) {
  const bool is_sharded = to_text(place["layout"]) == "sharded";
  return {static_cast<uint32_t>(to_count(place["partition"])),
          is_sharded ? shared::Layout::kSharded : shared::Layout::kWhole};
}

TraceContextRef to_trace(const Tracer& tracer, const Napi::Value& value) {
  if (!tracer.is_on() || !value.IsObject()) return nullptr;
  const auto span = value.As<Napi::Object>();
  if (!is_set(span, "isSampled")) return nullptr;
  const Napi::Value activation =
      span.Get("attributes").As<Napi::Object>().Get("nearstore.activation");
  return TraceContext::read(to_text(span["traceparent"]),
                            activation.IsString() ? to_text(activation) : "", {},
                            to_text(span["name"]));
}

SharedCall::Options to_forwarding(const Job::Origin& origin, const Napi::Object& request,
                                  std::string function) {
  SharedCall::Options options{.lane = origin.lane,
                              .function = std::move(function),
                              .trace = to_trace(origin.engine.tracer(), request["span"]),
                              .reads_locally = is_set(request, "readsLocally"),
                              .passes_gate = is_set(request, "passesGate"),
                              .ignores_layout = is_set(request, "ignoresLayout")};
  if (const Napi::Value place = request["place"]; !place.IsUndefined())
    options.place = to_place(place.As<Napi::Object>());
  return options;
}

}  // namespace

KeyRequest::KeyRequest(Runtime& runtime, const Napi::Value& value)
    : KeyRequest(runtime, value.As<Napi::Object>(), function_of(value.As<Napi::Object>())) {}

KeyRequest::KeyRequest(Runtime& runtime, const Napi::Object& request,
                       std::optional<std::string> function)
    : origin(to_origin(runtime, request, function)), gate(runtime.server.cluster()) {
  scope = to_scope(request["scope"]);
  key = to_string(request["key"]);
  if (scope == Scope::kShared && gate.is_member() && !is_set(request, "isOwn"))
    forwarding = to_forwarding(origin, request, std::move(function).value_or(""));
}

std::shared_ptr<ReplyingJob> KeyRequest::job_for(CommandRequest command) const {
  if (!forwarding) return std::make_shared<CommandJob>(origin, scope, std::move(command));
  return std::make_shared<forwarding::SharedJob>(origin, gate, *forwarding, command);
}

Napi::Value run_request(Runtime& runtime, const Napi::CallbackInfo& call,
                        const std::shared_ptr<Job>& job, Runtime::Result result) {
  return runtime.run(call.Env(), job, std::move(result), {},
                     call[0].As<Napi::Object>().Get("span"));
}

void add_word(Runtime& runtime, CommandRequest& command, const Napi::Value& word) {
  if (word.IsNumber())
    return command.add(runtime.held<std::shared_ptr<Upload>>(word)->writer.value().blob());
  const std::span<char> bytes = to_bytes(word);
  command.add(std::string_view(bytes.data(), bytes.size()));
}

}  // namespace nearstore::binding
