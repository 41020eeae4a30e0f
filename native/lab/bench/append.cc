// nearstore-append BROKERS TOPIC BYTES MILLISECONDS LIBRDKAFKA: appends one record after another
// with acks=all, and prints the median time in microseconds. It is the floor of a shared write.

#include <algorithm>
#include <future>
#include <iostream>
#include <vector>

#include "shared/kafka/appending/producer.h"
#include "system/clock.h"

namespace nearstore::shared::kafka {
namespace {

constexpr std::chrono::seconds kPatience(30);

double median_append_us(const std::vector<std::string>& arguments) {
  Rdkafka::load(arguments.at(4));
  Wakeup on_failure;
  Producer producer({{{"bootstrap.servers", arguments.at(0)}}}, ThreadRole::kUrgent,
                    kRequestTimeoutMs, on_failure);
  const auto time_append_ns = [&] {
    const auto acknowledged = std::make_shared<std::promise<void>>();
    const std::future<void> awaited = acknowledged->get_future();
    const int64_t start_ns = monotonic_ns();
    producer.send({{arguments.at(1), 0},
                   {.value = std::string(std::stoul(arguments.at(2)), 'v')},
                   INT64_MAX,
                   [acknowledged](int64_t, const Failure*) { acknowledged->set_value(); }});
    if (awaited.wait_for(kPatience) != std::future_status::ready)
      throw std::runtime_error("an append failed");
    return monotonic_ns() - start_ns;
  };
  // The first one connects.
  std::vector<int64_t> times_ns{time_append_ns()};
  const int64_t end_ns = monotonic_ns() + std::stol(arguments.at(3)) * kNsPerMs;
  while (monotonic_ns() < end_ns)
    times_ns.push_back(time_append_ns());
  std::ranges::sort(times_ns);
  return static_cast<double>(times_ns[times_ns.size() / 2]) / kNsPerUs;
}

}  // namespace
}  // namespace nearstore::shared::kafka

int main(int count, char** words) {
  try {
    std::cout << nearstore::shared::kafka::median_append_us({words + 1, words + count}) << '\n';
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return EXIT_FAILURE;
  }
}
