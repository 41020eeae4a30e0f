// Preloaded into a sidecar: while the file FAIL_GATE exists, the calls in FAILING_CALLS fail.
// With "slowly" among them, msync takes long instead.
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <cstring>

namespace {

bool fails(const char* call, int error) {
  const char* gate = std::getenv("FAIL_GATE");
  const char* calls = std::getenv("FAILING_CALLS");
  if (gate == nullptr || calls == nullptr || std::strstr(calls, call) == nullptr) return false;
  if (access(gate, F_OK) != 0) return false;
  errno = error;
  return true;
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" int msync(void* start, size_t size_bytes, int flags) {
  if (fails("slowly", 0)) usleep(100000);
  return fails("msync", EIO) ? -1 : static_cast<int>(syscall(SYS_msync, start, size_bytes, flags));
}

extern "C" int fdatasync(int descriptor) {
  return fails("fdatasync", EIO) ? -1 : static_cast<int>(syscall(SYS_fdatasync, descriptor));
}

extern "C" ssize_t pwrite(int descriptor, const void* bytes, size_t size_bytes, off_t offset) {
  return fails("pwrite", ENOSPC) ? -1
                                 : syscall(SYS_pwrite64, descriptor, bytes, size_bytes, offset);
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
