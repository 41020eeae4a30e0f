#include "binding/runtime/key_watches.h"

namespace nearstore::binding {

KeyWatch::KeyWatch(MainThread& main_thread, Keyspace& keyspace, std::string_view key,
                   MainThread::Callback callback)
    : main_thread_(main_thread),
      ticket_(main_thread.expect(std::move(callback))),
      observer_(keyspace, key, this) {
  observer_.attach();
}

SharedKeyWatch::SharedKeyWatch(MainThread& main_thread, std::shared_ptr<forwarding::SharedJob> job,
                               MainThread::Callback callback)
    : main_thread_(main_thread),
      ticket_(main_thread.expect(std::move(callback))),
      job_(std::move(job)) {
  job_->start([&main_thread, ticket = ticket_](const std::optional<Refusal>&) {
    main_thread.post(ticket);
  });
}

SharedKeyWatch::~SharedKeyWatch() {
  main_thread_.cancel(ticket_);
  job_->cancel();
}

}  // namespace nearstore::binding
