#include "binding/cluster/first_release.h"

#include "binding/runtime/contents.h"
#include "binding/runtime/conversions.h"
#include "shared/conversion/replay_job.h"
#include "store/metadata/own_keys.h"

namespace nearstore::binding {
namespace {

int64_t to_signed_count(const Napi::Value& number) {
  return static_cast<int64_t>(to_count(number));
}

CommandRequest to_logged_command(Runtime& runtime, const Napi::Value& words) {
  CommandRequest request;
  for_each_in(words, [&](const Napi::Value& word) {
    if (word.IsNumber()) return request.add(to_content(runtime, word).blobs.at(0));
    const std::span<char> text = to_bytes(word);
    request.add(std::string_view(text.data(), text.size()));
  });
  if (request.arguments().empty()) throw Napi::TypeError::New(words.Env(), "an empty command");
  request.own();
  return request;
}

conversion::Change to_change(Runtime& runtime, const Napi::Object& step) {
  conversion::Change change{.clock_ms = to_signed_count(step["clockMs"]),
                            .version = to_uint64(step["version"]),
                            .bucket = static_cast<uint32_t>(to_count(step["bucket"]))};
  if (const Napi::Value allowed = step["allowed"]; !allowed.IsUndefined()) {
    change.allowed_bytes = to_signed_count(allowed.As<Napi::Object>().Get("bytes"));
    change.allowed_keys = to_signed_count(allowed.As<Napi::Object>().Get("keys"));
  }
  for_each_in(step["guards"], [&](const Napi::Value& each) {
    const auto guard = each.As<Napi::Object>();
    change.guards.push_back({to_string(guard["key"]), to_conditions(guard)});
  });
  for_each_in(step["commands"], [&](const Napi::Value& words) {
    change.commands.push_back(to_logged_command(runtime, words));
  });
  return change;
}

conversion::ReplayJob::Step to_step(Runtime& runtime, const Napi::Object& step) {
  if (step.Has("commands")) return to_change(runtime, step);
  if (!step.Has("key")) return conversion::Flush{};
  return KeyDump{to_string(step["key"]), to_uint64(step["version"]),
                 static_cast<int64_t>(to_uint64(step["deadlineMs"])),
                 to_content(runtime, step["value"])};
}

}  // namespace

Napi::Value describe_old_positions(Runtime& runtime, const Napi::CallbackInfo& call) {
  runtime.engine.check_loaded();
  Napi::Object positions = Napi::Object::New(call.Env());
  for (const auto& [name, value] : read_own_keys(runtime.engine.store(), "replica/")) {
    const size_t slash = name.find('/');
    if (std::string_view(name).substr(slash + 1) == "position")
      positions[name.substr(0, slash)] = value;
  }
  return positions;
}

Napi::Value begin_replay_upload(Runtime& runtime, const Napi::CallbackInfo& call) {
  Tenant& tenant = runtime.engine.tenants().named(to_text(call[0]));
  return runtime.hold(call.Env(), std::make_shared<Upload>(tenant, 0, true));
}

Napi::Value replay_steps(Runtime& runtime, const Napi::CallbackInfo& call) {
  Tenant& tenant = runtime.engine.tenants().named(to_text(call[0]));
  const auto job =
      std::make_shared<conversion::ReplayJob>(Job::Origin{runtime.engine, tenant, LaneId::kBatch});
  for_each_in(call[1], [&](const Napi::Value& step) {
    job->steps.push_back(to_step(runtime, step.As<Napi::Object>()));
  });
  return runtime.run(call.Env(), job, [](Napi::Env env) { return env.Undefined(); });
}

}  // namespace nearstore::binding
