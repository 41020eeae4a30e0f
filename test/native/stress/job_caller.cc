#include <future>

#include "engine/command_job.h"
#include "engine/transfer_jobs.h"
#include "stress/callers.h"
#include "stress/resp_client.h"

namespace nearstore {
namespace {

class JobCaller final : public Caller {
 public:
  JobCaller(Engine& engine, const std::atomic<bool>& is_over)
      : engine_(engine), tenant_(engine.tenants().named(kStressedTenant)), is_over_(is_over) {}

  void play_round() override {
    if (is_over_) throw ServerGone();
    const std::string key = "upload:" + std::to_string(rounds % 8);
    const std::string value(kChunkBytes + 99, static_cast<char>('a' + rounds % 26));
    const auto upload = std::make_shared<Upload>(tenant_, value.size());
    run(std::make_shared<AppendJob>(engine_, upload, value));
    CommandRequest set{"set", key};
    set.add(upload->writer->blob());
    run_command(std::move(set));
    promised[key] = value;

    const std::string older_key = "upload:" + std::to_string(rounds * 3 % promised.size());
    const Snapshot older = run_command({"get", older_key}).content;
    std::string read(value.size(), '\0');
    run(std::make_shared<ReadJob>(engine_, tenant_, older, 0, read));
    require(read == promised.at(older_key), older_key + " is as it was uploaded");

    const int64_t uploads = run_command({"incr", "uploads"}).number;
    require(uploads == static_cast<int64_t>(rounds + 1), "each upload counts once");
  }

 private:
  ReplyValues::Item run_command(CommandRequest request) {
    const Job::Origin origin{engine_, tenant_, LaneId::kInteractive, nullptr};
    return run(std::make_shared<CommandJob>(origin, Scope::kNode, std::move(request)))
        ->reply.items.at(0);
  }

  template <typename Kind>
  std::shared_ptr<Kind> run(std::shared_ptr<Kind> job) {
    const auto outcome = std::make_shared<std::promise<std::string>>();
    std::future<std::string> refused = outcome->get_future();
    job->start([outcome](const std::optional<Refusal>& refusal) {
      outcome->set_value(refusal ? refusal->what() : "");
    });
    if (const std::string reason = refused.get(); !reason.empty()) throw std::logic_error(reason);
    return job;
  }

  Engine& engine_;
  Tenant& tenant_;
  const std::atomic<bool>& is_over_;
};

}  // namespace

std::unique_ptr<Caller> make_job_caller(Engine& engine, const std::atomic<bool>& is_over) {
  return std::make_unique<JobCaller>(engine, is_over);
}

}  // namespace nearstore
