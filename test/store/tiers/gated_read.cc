// Preloaded into a sidecar: its tier readers hang while the file READ_GATE exists, and write to it.
#include <fcntl.h>
#include <pthread.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <cstdlib>
#include <cstring>

namespace {

bool is_tier_reader() {
  std::array<char, 16> name = {};
  pthread_getname_np(pthread_self(), name.data(), name.size());
  return std::strcmp(name.data(), "ns-tier-read") == 0;
}

bool knock(const char* gate) {
  const int descriptor = gate == nullptr ? -1 : open(gate, O_WRONLY);
  return descriptor >= 0 && write(descriptor, "!", 1) == 1 && close(descriptor) == 0;
}

}  // namespace

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name)
extern "C" ssize_t pread(int descriptor, void* target, size_t size_bytes, off_t offset) {
  while (is_tier_reader() && knock(std::getenv("READ_GATE")))
    usleep(1000);
  return syscall(SYS_pread64, descriptor, target, size_bytes, offset);
}
