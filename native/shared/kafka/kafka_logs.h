#pragma once

#include "shared/kafka/client.h"
#include "shared/log/log_service.h"

namespace nearstore::shared::kafka {

// The shared scope's logs, as the partitions of two topics.
class KafkaLogs final : public LogService {
 public:
  KafkaLogs(std::shared_ptr<Client> client, std::string effects, std::string checkpoints)
      : client_(std::move(client)),
        effects_(std::move(effects)),
        checkpoints_(std::move(checkpoints)) {}

  void append(LogId log, std::string bytes, int64_t timeout_ms,
              std::function<void(Appended)> on_done) override;
  std::unique_ptr<LogReader> read(LogId log, int64_t offset, Waiter& waiter) override;
  void bounds(LogId log, std::function<void(Bounds)> on_done) override;
  void trim(LogId log, int64_t offset) override;
  uint64_t disconnection_count() const override { return client_->disconnection_count(); }

 private:
  Place place_of(LogId log) const;

  const std::shared_ptr<Client> client_;
  const std::string effects_;
  const std::string checkpoints_;
};

}  // namespace nearstore::shared::kafka
