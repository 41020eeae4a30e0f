#pragma once

#include <condition_variable>
#include <thread>

#include "store/migration/migrator.h"

namespace nearstore {

// Runs a migrator for as long as it lasts.
class MigrationThread {
 public:
  MigrationThread(Store& store, std::unique_ptr<TieringPolicy> policy);
  ~MigrationThread() { stop(); }

  // A move that is under way is given up. The migrator can still be inspected.
  void stop();
  Migrator& migrator() { return migrator_; }

 private:
  void run();
  void sleep(int64_t duration_ns, bool ends_on_demand);
  void check_in() const;

  Store& store_;
  Migrator migrator_;
  std::mutex mutex_;
  std::condition_variable woken_;
  bool has_demand_ = false;
  std::atomic<bool> is_stopping_ = false;
  std::thread thread_;
};

}  // namespace nearstore
