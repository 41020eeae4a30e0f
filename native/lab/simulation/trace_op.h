#pragma once

#include <cstdint>

namespace nearstore {

// In the order of OPS in sidecar/lab/workload/trace/trace.ts.
enum class TraceOp : uint8_t { kGet, kPut, kDelete };

}  // namespace nearstore
