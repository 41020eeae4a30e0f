#include "media/fault_watch.h"

#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <mutex>

#include "media/paging.h"

namespace nearstore {
namespace {

std::atomic<FaultWatch::Slot*> first_slot = nullptr;
struct sigaction earlier_bus_action;

FaultWatch::Slot& take_slot() {
  for (FaultWatch::Slot* slot = first_slot; slot != nullptr; slot = slot->next) {
    if (!slot->is_taken.exchange(true)) return *slot;
  }
  auto* slot = new FaultWatch::Slot{.next = first_slot};
  while (!first_slot.compare_exchange_weak(slot->next, slot)) {
  }
  return *slot;
}

bool replace_page(const void* address) {
  for (FaultWatch::Slot* slot = first_slot; slot != nullptr; slot = slot->next) {
    const uint64_t size_bytes = slot->size_bytes;
    char* const data = slot->data;
    const uint64_t offset =
        reinterpret_cast<uintptr_t>(address) - reinterpret_cast<uintptr_t>(data);
    if (offset >= size_bytes) continue;
    slot->offset = page_start(offset);
    ++slot->count;
    return mmap(data + page_start(offset), getpagesize(), PROT_READ | PROT_WRITE,
                MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) != MAP_FAILED;
  }
  return false;
}

void on_bus_error(int signal, siginfo_t* info, void* /*context*/) {
  const int interrupted_errno = errno;
  const bool is_fault = info->si_code > 0;
  if (!is_fault || !replace_page(info->si_addr)) {
    sigaction(signal, &earlier_bus_action, nullptr);
    raise(signal);
  }
  errno = interrupted_errno;
}

void catch_bus_errors() {
  struct sigaction action = {};
  action.sa_sigaction = on_bus_error;
  action.sa_flags = SA_SIGINFO | SA_RESTART;
  sigaction(SIGBUS, &action, &earlier_bus_action);
}

}  // namespace

FaultWatch::FaultWatch() : slot_(take_slot()) {}

FaultWatch::~FaultWatch() {
  unwatch();
  slot_.count = 0;
  slot_.is_taken = false;
}

void FaultWatch::watch(char* data, uint64_t size_bytes) {
  static std::once_flag first_watch;
  std::call_once(first_watch, catch_bus_errors);
  slot_.data = data;
  slot_.size_bytes = size_bytes;
}

}  // namespace nearstore
