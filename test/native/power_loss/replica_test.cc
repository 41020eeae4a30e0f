// A replica on a machine that is killed, or loses power, at any call of its devices.
#include "power_loss/simulation/machine.h"
#include "shared/replica/random_partition.h"

namespace nearstore::power_loss {
namespace {

using shared::RandomPartition;
using shared::ReplicaNode;

class ReplicaPowerLoss : public testing::TestWithParam<Device> {
 protected:
  std::unique_ptr<ReplicaNode> open() {
    return std::make_unique<ReplicaNode>(*machine_,
                                         [this](Store& store) { machine_->attach_tiers(store); });
  }

  void run(uint64_t seed) {
    const Shape shape{GetParam(), Durability::kPower, kMiB, 15, 16 * kChunkBytes, true};
    machine_.emplace(shape, seed, std::nullopt);
    MemoryMedia other(Device::kPmem);
    RandomPartition partition(
        seed, [this] { return open(); }, [&] { return std::make_unique<ReplicaNode>(other); });
    bool is_examining = false;
    machine_->on_moment = [&](bool is_at_header) {
      if (is_examining || !dice_.one_in(is_at_header ? 12 : 24)) return;
      is_examining = true;
      examine_crash(partition);
      is_examining = false;
    };
    for (int step = 0; step < 250 && !HasFailure(); ++step) {
      partition.step();
      machine_->on_moment(true);
    }
    partition.finish();
    machine_->on_moment = [](bool) {};
  }

  // The run then goes on as if there had been none.
  void examine_crash(const RandomPartition& partition) {
    const Machine::Mark mark = machine_->mark();
    const bool is_kill = dice_.one_in(3);
    if (!is_kill) machine_->lose_power();
    const size_t stored = partition.members[0].stored;
    {
      const std::unique_ptr<ReplicaNode> node = open();
      const size_t position = RandomPartition::position_of(*node);
      EXPECT_GE(position, is_kill ? stored : 0);
      losses_ += position < stored ? 1 : 0;
      if (position > 0) partition.expect_at(*node, position);
      // What follows relies on the staged values that belong to the position.
      const size_t end = std::min(partition.log.size(), position + 12);
      for (size_t index = position; index < end; ++index)
        partition.apply_record(*node, index);
      partition.expect_at(*node, end);
    }
    machine_->roll_back(mark);
  }

  std::optional<Machine> machine_;
  Dice dice_{1};
  int losses_ = 0;
};

TEST_P(ReplicaPowerLoss, LeavesItAtAPayloadOfItsLogAndAKillLosesNone) {
  const char* const wanted = std::getenv("NEARSTORE_REPLICA_SEEDS");
  for (uint64_t seed = 1; seed <= (wanted != nullptr ? std::stoul(wanted) : 1); ++seed) {
    run(seed);
    ASSERT_FALSE(HasFailure()) << "seed " << seed;
  }
  EXPECT_GT(losses_, 0);
}

INSTANTIATE_TEST_SUITE_P(On, ReplicaPowerLoss, testing::Values(Device::kPmem, Device::kDisk),
                         [](const auto& each) { return each.index == 0 ? "Pmem" : "Disk"; });

}  // namespace
}  // namespace nearstore::power_loss
