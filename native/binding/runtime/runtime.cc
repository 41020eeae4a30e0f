#include "binding/runtime/runtime.h"

#include "binding/runtime/conversions.h"
#include "binding/runtime/emulation.h"
#include "binding/runtime/tiering.h"
#include "binding/runtime/tracing.h"

namespace nearstore::binding {

Runtime::Runtime(const Napi::Object& options)
    : directory(DataDirectory::open(to_text(options["dataDir"]), to_count(options["poolSizeBytes"]),
                                    to_media_kind(options["media"]))),
      engine(directory.media(),
             {.durability = to_durability(options["durability"]),
              .gc_policy = to_text(options["gcPolicy"])},
             to_device_model(options["emulation"]), to_tiering(options)),
      server(engine, to_text(options["version"])),
      main_thread(options.Env()),
      make_error_(Napi::Persistent(options.Get("makeError").As<Napi::Function>())) {}

Runtime::~Runtime() {
  for (auto& [ticket, thread] : threads_)
    thread.join();
  engine.stop_threads();
}

Napi::Value Runtime::run(Napi::Env env, const std::shared_ptr<Job>& job, Result result,
                         const Napi::Value& borrowed, const Napi::Value& span) {
  struct Pending {
    Napi::Promise::Deferred deferred;
    Napi::Reference<Napi::Value> borrowed;
    Napi::ObjectReference span;
    // Stands if the engine stops first.
    std::optional<Refusal> refusal;
  };
  job->is_observed = !span.IsEmpty() && span.IsObject();
  const auto pending = std::make_shared<Pending>(Pending{
      Napi::Promise::Deferred(env),
      borrowed.IsEmpty() ? Napi::Reference<Napi::Value>() : Napi::Persistent(borrowed),
      job->is_observed ? Napi::Persistent(span.As<Napi::Object>()) : Napi::ObjectReference(),
      Refusal(Refusal::Cause::kTryAgain, "the engine stopped; the outcome is unknown"),
  });
  const MainThread::Ticket ticket =
      main_thread.expect([this, pending, job, result = std::move(result)](Napi::Env js) {
        if (job->is_observed) report_work(pending->span.Value(), job->work());
        if (!pending->refusal) return pending->deferred.Resolve(result(js));
        pending->deferred.Reject(to_error(*pending->refusal));
      });
  ++running_jobs_;
  job->start([this, ticket, &outcome = pending->refusal](std::optional<Refusal> refusal) {
    outcome = std::move(refusal);
    main_thread.post(ticket);
    --running_jobs_;
  });
  return pending->deferred.Promise();
}

Napi::Value Runtime::run_blocking(Napi::Env env, std::function<void()> work) {
  const Napi::Promise::Deferred deferred(env);
  const auto failure = std::make_shared<std::optional<std::string>>();
  const auto ticket = std::make_shared<MainThread::Ticket>();
  *ticket = main_thread.expect([this, ticket, deferred, failure](Napi::Env js) {
    if (auto ended = threads_.extract(*ticket)) ended.mapped().join();
    if (!*failure) return deferred.Resolve(js.Undefined());
    deferred.Reject(Napi::Error::New(js, **failure).Value());
  });
  threads_.emplace(*ticket, [this, ticket = *ticket, failure, work = std::move(work)] {
    try {
      work();
    } catch (const std::exception& error) {
      *failure = error.what();
    }
    main_thread.post(ticket);
  });
  return deferred.Promise();
}

void Runtime::await_jobs(int64_t deadline_ns) const {
  while (running_jobs_ > 0 && monotonic_ns() < deadline_ns) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
}

void Runtime::stop() {
  for (auto& [ticket, thread] : std::exchange(threads_, {}))
    thread.join();
  engine.stop_threads();
  login_relay.reset();
  main_thread.flush();
  engine.close();
}

Napi::Value Runtime::to_error(const Refusal& refusal) const {
  const Napi::Env env = make_error_.Env();
  return make_error_.Call(
      {Napi::String::New(env, name_of(refusal.cause())), Napi::String::New(env, refusal.what())});
}

Napi::Value Runtime::hold(Napi::Env env, Held held) {
  held_.emplace(++last_handle_, std::move(held));
  return Napi::Value::From(env, last_handle_);
}

}  // namespace nearstore::binding
