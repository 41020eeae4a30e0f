#pragma once

#include <cstdio>
#include <cstdlib>
#include <string>

namespace nearstore {

// Shown with a failure, which it may explain.
inline std::string last_refusal;

// Ends the process, upon which libFuzzer keeps the input.
inline void verify(bool holds, const char* claim) {
  if (holds) return;
  std::fprintf(stderr, "it is not so that %s\n", claim);
  if (!last_refusal.empty()) std::fprintf(stderr, "the last refusal: %s\n", last_refusal.c_str());
  std::abort();
}

}  // namespace nearstore
