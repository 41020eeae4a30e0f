#pragma once

#include <napi.h>

#include <variant>

#include "binding/runtime/cluster_parts.h"
#include "binding/runtime/key_watches.h"
#include "binding/runtime/relay.h"
#include "engine/transfer_jobs.h"
#include "server/forwarding/jobs/shared_download.h"
#include "server/server.h"
#include "store/recovery/data_directory.h"
#include "store/transaction/keyspace_snapshot.h"

namespace nearstore::binding {

// All that an open engine owns on behalf of JavaScript. Only JavaScript's thread uses it.
class Runtime {
 public:
  // What JavaScript holds by number, until it releases it.
  using Held = std::variant<Download, std::shared_ptr<Upload>, std::unique_ptr<KeyWatch>,
                            std::shared_ptr<forwarding::SharedDownload>,
                            std::unique_ptr<SharedKeyWatch>, std::shared_ptr<resp::Login>,
                            std::unique_ptr<ConnectionClaim>, std::shared_ptr<KeyspaceSnapshot>>;
  using Result = std::function<Napi::Value(Napi::Env)>;

  explicit Runtime(const Napi::Object& options);
  ~Runtime();

  // Resolves with `result` once the job is done. `borrowed` is kept from the garbage collector
  // until then. A `span` is told where the job's time went, whatever the outcome.
  Napi::Value run(Napi::Env env, const std::shared_ptr<Job>& job, Result result,
                  const Napi::Value& borrowed = {}, const Napi::Value& span = {});
  // Runs blocking work on a thread of its own.
  Napi::Value run_blocking(Napi::Env env, std::function<void()> work);
  // Blocks until no job is running, or the time is up. For any thread.
  void await_jobs(int64_t deadline_ns) const;
  // Stops the engine, and rejects what is still pending.
  void stop();

  // A StoreError.
  Napi::Value to_error(const Refusal& refusal) const;

  Napi::Value hold(Napi::Env env, Held held);
  // Null if it has been released, or is of another kind.
  template <typename Kind>
  Kind* find_held(const Napi::Value& handle) {
    const auto found = held_.find(handle.As<Napi::Number>().Int64Value());
    return found == held_.end() ? nullptr : std::get_if<Kind>(&found->second);
  }
  template <typename Kind>
  Kind& held(const Napi::Value& handle) {
    if (Kind* found = find_held<Kind>(handle)) return *found;
    throw Napi::Error::New(handle.Env(), "this value or upload has been closed");
  }
  void release(const Napi::Value& handle) { held_.erase(handle.As<Napi::Number>().Int64Value()); }

  DataDirectory directory;
  Engine engine;
  resp::Server server;
  // Before all that may hold one of its requests.
  ClusterParts cluster;
  MainThread main_thread;
  std::unique_ptr<Relay<resp::Login>> login_relay;

 private:
  Napi::FunctionReference make_error_;
  std::unordered_map<int64_t, Held> held_;
  int64_t last_handle_ = 0;
  std::atomic<size_t> running_jobs_ = 0;
  // By the tickets of their ends.
  std::map<MainThread::Ticket, std::thread> threads_;
};

}  // namespace nearstore::binding
