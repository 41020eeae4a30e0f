// nearstore-load: reads a plan from standard input, loads a RESP socket, and prints lines of JSON:
// {"progress":0.4} while it runs, then {"groups":[...]}. A failure is one line on standard error.

#include <sys/resource.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <deque>
#include <future>
#include <iostream>
#include <mutex>
#include <vector>

#include "load/group.h"
#include "load/plan.h"
#include "load/thread_priority.h"

namespace nearstore::load {
namespace {

constexpr std::chrono::milliseconds kProgressInterval(250);

// Exits at once: the other groups' figures mean nothing without the one that failed.
[[noreturn]] void Fail(const std::exception& error) {
  static std::mutex first_failure;
  first_failure.lock();
  std::cerr << error.what() << std::endl;
  std::_Exit(EXIT_FAILURE);
}

void AllowManyConnections() {
  rlimit files;
  if (getrlimit(RLIMIT_NOFILE, &files) != 0) return;
  files.rlim_cur = files.rlim_max;
  setrlimit(RLIMIT_NOFILE, &files);
}

std::string RunGroup(Group& group, const GroupPlan& plan) {
  try {
    LowerThreadPriority(static_cast<int>(plan.nice));
    if (plan.rate_per_second > 0) WakeThreadPromptly();
    return ToJson(plan.name, group.Run());
  } catch (const std::exception& error) {
    Fail(error);
  }
}

void PrintProgress(const std::deque<Group>& groups) {
  double progress = 1;
  for (const Group& group : groups) {
    progress = std::min(progress, group.progress());
  }
  std::cout << "{\"progress\":" << progress << "}" << std::endl;
}

void Run(const Plan& plan) {
  std::deque<Group> groups;
  for (const GroupPlan& group_plan : plan.groups) {
    groups.emplace_back(plan, group_plan);
  }

  std::vector<std::future<std::string>> results;
  results.reserve(groups.size());
  for (size_t index = 0; index < groups.size(); ++index) {
    results.push_back(std::async(std::launch::async, RunGroup, std::ref(groups[index]),
                                 std::cref(plan.groups[index])));
  }

  std::string json;
  for (auto& result : results) {
    while (result.wait_for(kProgressInterval) != std::future_status::ready) {
      PrintProgress(groups);
    }
    json += (json.empty() ? "" : ",") + result.get();
  }
  std::cout << "{\"groups\":[" << json << "]}" << std::endl;
}

}  // namespace
}  // namespace nearstore::load

int main() {
  try {
    nearstore::load::AllowManyConnections();
    nearstore::load::Run(nearstore::load::ReadPlan(std::cin));
  } catch (const std::exception& error) {
    nearstore::load::Fail(error);
  }
}
