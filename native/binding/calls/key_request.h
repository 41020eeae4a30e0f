#pragma once

#include "binding/runtime/runtime.h"

namespace nearstore::binding {

// A NativeRequest of sidecar/engine.
struct KeyRequest {
  KeyRequest(Runtime& runtime, const Napi::Value& value);

  // Throws a Refusal.
  std::shared_ptr<ReplyingJob> job_for(CommandRequest command) const;

  Job::Origin origin;
  Scope scope;
  std::string key;
  forwarding::ClusterGate& gate;
  // Only for the shared scope of a cluster.
  std::optional<forwarding::SharedCall::Options> forwarding;

 private:
  KeyRequest(Runtime& runtime, const Napi::Object& request, std::optional<std::string> function);
};

// For a call whose first argument is the request.
Napi::Value run_request(Runtime& runtime, const Napi::CallbackInfo& call,
                        const std::shared_ptr<Job>& job, Runtime::Result result);

// Bytes, or the handle of an upload.
void add_word(Runtime& runtime, CommandRequest& command, const Napi::Value& word);

}  // namespace nearstore::binding
