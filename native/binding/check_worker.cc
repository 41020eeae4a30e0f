#include "binding/check_worker.h"

#include "binding/conversions.h"
#include "store/check.h"
#include "store/data_directory.h"

namespace nearstore::binding {
namespace {

class CheckWorker final : public Napi::AsyncProgressWorker<double> {
 public:
  CheckWorker(std::string path, const Napi::Function& on_progress)
      : AsyncProgressWorker(on_progress), path_(std::move(path)), deferred_(on_progress.Env()) {}

  Napi::Promise promise() const { return deferred_.Promise(); }

 private:
  void Execute(const ExecutionProgress& progress) override {
    const DataDirectory directory = DataDirectory::inspect(path_);
    pool_bytes_ = directory.media().size_bytes();
    report_ = check_pool(directory.media(), [&](double fraction) { progress.Send(&fraction, 1); });
  }

  void OnProgress(const double* fraction, size_t count) override {
    if (count > 0) Callback().Call({Napi::Number::New(Env(), *fraction)});
  }

  void OnOK() override {
    Napi::Array problems = Napi::Array::New(Env());
    for (const std::string& problem : report_.problems)
      problems[problems.Length()] = problem;
    Napi::Object report = Napi::Object::New(Env());
    report["sound"] = report_.problems.empty();
    report["problems"] = problems;
    report["formatVersion"] = kFormatVersion;
    report["poolSizeBytes"] = pool_bytes_;
    report["keys"] = report_.keys;
    report["usedBytes"] = report_.used_bytes;
    deferred_.Resolve(report);
  }

  void OnError(const Napi::Error& error) override { deferred_.Reject(error.Value()); }

  const std::string path_;
  Napi::Promise::Deferred deferred_;
  uint64_t pool_bytes_ = 0;
  CheckReport report_;
};

}  // namespace

Napi::Value check_store(const Napi::CallbackInfo& call) {
  // A worker deletes itself when it is done.
  auto* worker = new CheckWorker(to_text(call[0]), call[1].As<Napi::Function>());
  worker->Queue();
  return worker->promise();
}

}  // namespace nearstore::binding
