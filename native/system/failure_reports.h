#pragma once

#include <cstdint>
#include <exception>
#include <string>
#include <vector>

namespace nearstore {

// The failures of one activity, since they were last taken.
struct FailureReport {
  std::string activity;
  // Of the first.
  std::string cause;
  uint64_t count;
};

// Keeps an exception that no caller will see for the log, from any thread of the process.
// `activity` is a literal, such as "serving a Redis connection". The exception's message must not
// quote a key, a value or a credential.
void report_failure(const char* activity, const std::exception& error) noexcept;

std::vector<FailureReport> take_failure_reports();

}  // namespace nearstore
