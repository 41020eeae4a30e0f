#include "load/plan.h"

#include <charconv>
#include <sstream>
#include <stdexcept>

namespace nearstore::load {
namespace {

constexpr uint64_t kMaxDurationMs = 24 * 3600 * 1000;

struct Setting {
  std::string name;
  std::vector<std::string> words;

  const std::string& Text() const {
    if (words.size() != 1) throw std::runtime_error(name + " takes one value");
    return words.front();
  }

  uint64_t Number(uint64_t least, uint64_t most) const {
    const std::string& text = Text();
    const char* end = text.data() + text.size();
    uint64_t number = 0;
    const auto [stop, error] = std::from_chars(text.data(), end, number);
    if (error != std::errc() || stop != end || number < least || number > most) {
      throw std::runtime_error(name + " must be a whole number from " + std::to_string(least) +
                               " to " + std::to_string(most) + ", not " + text);
    }
    return number;
  }
};

Setting SplitLine(const std::string& line) {
  std::istringstream fields(line);
  Setting setting;
  std::getline(fields, setting.name, '\t');
  for (std::string word; std::getline(fields, word, '\t');) {
    setting.words.push_back(word);
  }
  return setting;
}

void ApplyToGroup(const Setting& setting, GroupPlan& group) {
  if (setting.name == "workload") {
    group.workload = setting.Text();
  } else if (setting.name == "key-prefix") {
    group.key_prefix = setting.Text();
  } else if (setting.name == "keys") {
    group.keys = setting.Number(1, 1'000'000'000);
  } else if (setting.name == "value-bytes") {
    group.value_bytes = setting.Number(1, 512 << 20);
  } else if (setting.name == "connections") {
    group.connections = setting.Number(1, 10'000);
  } else if (setting.name == "pipeline") {
    group.pipeline = setting.Number(1, 4096);
  } else if (setting.name == "rate") {
    group.rate_per_second = setting.Number(0, 10'000'000);
  } else if (setting.name == "nice") {
    group.nice = setting.Number(0, 19);
  } else if (setting.name == "setup" && !setting.words.empty()) {
    group.setup.push_back(setting.words);
  } else {
    throw std::runtime_error("unknown setting " + setting.name);
  }
}

void Apply(const Setting& setting, Plan& plan) {
  if (setting.name == "socket") {
    plan.socket_path = setting.Text();
  } else if (setting.name == "duration-ms") {
    plan.duration_ns = setting.Number(1, kMaxDurationMs) * 1'000'000;
  } else if (setting.name == "patience-ms") {
    plan.patience_ns = setting.Number(1, kMaxDurationMs) * 1'000'000;
  } else if (setting.name == "group") {
    plan.groups.push_back({.name = setting.Text()});
  } else if (!plan.groups.empty()) {
    ApplyToGroup(setting, plan.groups.back());
  } else {
    throw std::runtime_error(setting.name + " is unknown, or comes before any group");
  }
}

}  // namespace

Plan ReadPlan(std::istream& input) {
  Plan plan;
  for (std::string line; std::getline(input, line);) {
    if (!line.empty()) Apply(SplitLine(line), plan);
  }
  if (plan.socket_path.empty() || plan.groups.empty()) {
    throw std::runtime_error("the plan needs a socket and at least one group");
  }
  return plan;
}

}  // namespace nearstore::load
