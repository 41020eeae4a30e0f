#include "scheduler/errands.h"

#include <algorithm>

namespace nearstore {
namespace {

// More subjects than this have too little in common to gain from waiting.
constexpr size_t kMaxErrands = 32;

thread_local Errands* errands_of_thread = nullptr;

}  // namespace

Errands::Errands() { errands_of_thread = this; }

Errands::~Errands() { errands_of_thread = nullptr; }

bool Errands::put_off(const void* subject, std::function<void()> work) {
  if (errands_of_thread == nullptr) return false;
  std::vector<Errand>& errands = errands_of_thread->errands_;
  if (std::ranges::find(errands, subject, &Errand::subject) != errands.end()) return true;
  if (errands.size() == kMaxErrands) return false;
  errands.push_back({subject, std::move(work)});
  return true;
}

void Errands::run() {
  errands_of_thread = nullptr;
  for (const Errand& errand : errands_)
    errand.work();
  errands_.clear();
  cost_ = 0;
  errands_of_thread = this;
}

}  // namespace nearstore
