#include "binding/check_worker.h"

#include "binding/runtime/conversions.h"
#include "shared/forget_replicas.h"
#include "store/recovery/data_directory.h"
#include "store/repair/check.h"
#include "store/repair/file_salvage.h"
#include "store/repair/salvage.h"

namespace nearstore::binding {
namespace {

class CheckWorker final : public Napi::AsyncProgressWorker<double> {
 public:
  CheckWorker(std::string path, std::optional<SalvageOptions> salvage,
              const Napi::Function& on_progress)
      : AsyncProgressWorker(on_progress),
        path_(std::move(path)),
        salvage_(std::move(salvage)),
        deferred_(on_progress.Env()) {}

  Napi::Promise promise() const { return deferred_.Promise(); }

 private:
  void Execute(const ExecutionProgress& progress) override {
    const DataDirectory directory =
        DataDirectory::inspect(path_, salvage_ ? PoolFile::Access::kWrite : PoolFile::Access::kRead,
                               [this](PoolFile& file) {
                                 if (salvage_) salvage_->file_actions = salvage_pool_file(file);
                               });
    pool_bytes_ = directory.media().size_bytes();
    const auto on_progress = [&](double fraction) { progress.Send(&fraction, 1); };
    if (salvage_) {
      salvage_->on_progress = on_progress;
      actions_ = salvage_pool(directory.media(), *salvage_);
    }
    report_ = check_pool(directory.media(), on_progress);
  }

  void OnProgress(const double* fraction, size_t count) override {
    if (count > 0) Callback().Call({Napi::Number::New(Env(), *fraction)});
  }

  void OnOK() override {
    const auto to_js = [this](const std::string& text) { return Napi::String::New(Env(), text); };
    Napi::Object report = Napi::Object::New(Env());
    report["sound"] = report_.problems.empty();
    report["problems"] = to_array(Env(), report_.problems, to_js);
    if (salvage_) report["salvaged"] = to_array(Env(), actions_, to_js);
    report["formatVersion"] = report_.format_version;
    report["poolSizeBytes"] = pool_bytes_;
    report["keys"] = report_.keys;
    report["usedBytes"] = report_.used_bytes;
    deferred_.Resolve(report);
  }

  void OnError(const Napi::Error& error) override { deferred_.Reject(error.Value()); }

  const std::string path_;
  std::optional<SalvageOptions> salvage_;
  Napi::Promise::Deferred deferred_;
  uint64_t pool_bytes_ = 0;
  CheckReport report_;
  std::vector<std::string> actions_;
};

}  // namespace

Napi::Value check_store(const Napi::CallbackInfo& call) {
  std::optional<SalvageOptions> salvage;
  if (!call[1].IsUndefined()) {
    salvage = {.forget_replicas = forget_replicas};
    for_each_in(call[1].As<Napi::Object>().Get("lostTiers"), [&](const Napi::Value& directory) {
      salvage->lost_tiers.push_back(to_text(directory));
    });
    for_each_in(call[1].As<Napi::Object>().Get("foundTiers"), [&](const Napi::Value& directory) {
      salvage->found_tiers.push_back(to_text(directory));
    });
  }
  // A worker deletes itself when it is done.
  auto* worker =
      new CheckWorker(to_text(call[0]), std::move(salvage), call[2].As<Napi::Function>());
  worker->Queue();
  return worker->promise();
}

}  // namespace nearstore::binding
