#include "lab/load/plan.h"

#include <charconv>
#include <sstream>
#include <stdexcept>

namespace nearstore::load {
namespace {

constexpr uint64_t kMaxDurationMs = 24 * 3600 * 1000;

struct Setting {
  std::string name;
  std::vector<std::string> words;

  const std::string& text() const {
    if (words.size() != 1) throw std::runtime_error(name + " takes one value");
    return words.front();
  }

  uint64_t number(uint64_t least, uint64_t most) const {
    const std::string& digits = text();
    const char* end = digits.data() + digits.size();
    uint64_t number = 0;
    const auto [stop, error] = std::from_chars(digits.data(), end, number);
    if (error != std::errc() || stop != end || number < least || number > most) {
      throw std::runtime_error(name + " must be a whole number from " + std::to_string(least) +
                               " to " + std::to_string(most) + ", not " + digits);
    }
    return number;
  }
};

Setting split_line(const std::string& line) {
  std::istringstream fields(line);
  Setting setting;
  std::getline(fields, setting.name, '\t');
  for (std::string word; std::getline(fields, word, '\t');) {
    setting.words.push_back(word);
  }
  return setting;
}

void apply_to_group(const Setting& setting, GroupPlan& group) {
  if (setting.name == "workload") {
    group.workload = setting.text();
  } else if (setting.name == "key-prefix") {
    group.key_prefix = setting.text();
  } else if (setting.name == "keys") {
    group.keys = setting.number(1, 1'000'000'000);
  } else if (setting.name == "value-bytes") {
    group.value_bytes = setting.number(1, 512 << 20);
  } else if (setting.name == "connections") {
    group.connections = setting.number(1, 10'000);
  } else if (setting.name == "pipeline") {
    group.pipeline = setting.number(1, 4096);
  } else if (setting.name == "rate") {
    group.rate_per_second = setting.number(0, 10'000'000);
  } else if (setting.name == "random-arrivals") {
    group.has_random_arrivals = setting.number(0, 1) == 1;
  } else if (setting.name == "write-percent") {
    group.write_percent = setting.number(0, 100);
  } else if (setting.name == "nice") {
    group.nice = setting.number(0, 19);
  } else if (setting.name == "setup" && !setting.words.empty()) {
    group.setup.push_back(setting.words);
  } else {
    throw std::runtime_error("unknown setting " + setting.name);
  }
}

Protocol protocol_named(const std::string& name) {
  if (name == "resp") return Protocol::kResp;
  if (name == "memcached") return Protocol::kMemcached;
  throw std::runtime_error("protocol must be resp or memcached, not " + name);
}

void apply(const Setting& setting, Plan& plan) {
  if (setting.name == "socket") {
    plan.addresses.emplace_back(setting.text());
  } else if (setting.name == "port") {
    plan.addresses.emplace_back(static_cast<uint16_t>(setting.number(1, UINT16_MAX)));
  } else if (setting.name == "protocol") {
    plan.protocol = protocol_named(setting.text());
  } else if (setting.name == "duration-ms") {
    plan.duration_ns = setting.number(1, kMaxDurationMs) * 1'000'000;
  } else if (setting.name == "patience-ms") {
    plan.patience_ns = setting.number(1, kMaxDurationMs) * 1'000'000;
  } else if (setting.name == "group") {
    plan.groups.push_back({.name = setting.text()});
  } else if (!plan.groups.empty()) {
    apply_to_group(setting, plan.groups.back());
  } else {
    throw std::runtime_error(setting.name + " is unknown, or comes before any group");
  }
}

}  // namespace

Plan read_plan(std::istream& input) {
  Plan plan;
  for (std::string line; std::getline(input, line);) {
    if (!line.empty()) apply(split_line(line), plan);
  }
  if (plan.addresses.empty() || plan.groups.empty()) {
    throw std::runtime_error("the plan needs a socket or a port, and at least one group");
  }
  return plan;
}

}  // namespace nearstore::load
