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

#include "lab/load/group.h"
#include "lab/load/plan.h"
#include "lab/load/thread_priority.h"

namespace nearstore::load {
namespace {

constexpr std::chrono::milliseconds kProgressInterval(250);

// Exits at once: the other groups' figures mean nothing without the one that failed.
[[noreturn]] void fail(const std::exception& error) {
  static std::mutex first_failure;
  first_failure.lock();
  std::cerr << error.what() << std::endl;
  std::_Exit(EXIT_FAILURE);
}

void allow_many_connections() {
  rlimit files;
  if (getrlimit(RLIMIT_NOFILE, &files) != 0) return;
  files.rlim_cur = files.rlim_max;
  setrlimit(RLIMIT_NOFILE, &files);
}

std::string run_group(Group& group, const GroupPlan& plan) {
  try {
    lower_thread_priority(static_cast<int>(plan.nice));
    if (plan.rate_per_second > 0) wake_thread_promptly();
    return to_json(plan.name, group.run());
  } catch (const std::exception& error) {
    fail(error);
  }
}

void print_progress(const std::deque<Group>& groups) {
  double progress = 1;
  for (const Group& group : groups) {
    progress = std::min(progress, group.progress());
  }
  std::cout << "{\"progress\":" << progress << "}" << std::endl;
}

void run(const Plan& plan) {
  std::deque<Group> groups;
  for (const GroupPlan& group_plan : plan.groups) {
    groups.emplace_back(plan, group_plan);
  }

  std::vector<std::future<std::string>> results;
  results.reserve(groups.size());
  for (size_t index = 0; index < groups.size(); ++index) {
    results.push_back(std::async(std::launch::async, run_group, std::ref(groups[index]),
                                 std::cref(plan.groups[index])));
  }

  std::string json;
  for (auto& result : results) {
    while (result.wait_for(kProgressInterval) != std::future_status::ready) {
      print_progress(groups);
    }
    json += (json.empty() ? "" : ",") + result.get();
  }
  std::cout << "{\"groups\":[" << json << "]}" << std::endl;
}

}  // namespace
}  // namespace nearstore::load

int main() {
  try {
    nearstore::load::allow_many_connections();
    nearstore::load::run(nearstore::load::read_plan(std::cin));
  } catch (const std::exception& error) {
    nearstore::load::fail(error);
  }
}
