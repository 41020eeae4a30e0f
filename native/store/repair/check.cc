#include "store/repair/check.h"

#include <thread>

#include "store/metadata/tier_roster.h"
#include "store/recovery/recovery.h"
#include "store/repair/value_survey.h"

namespace nearstore {
namespace {

constexpr size_t kMaxProblems = 1000;

class Checker {
 public:
  explicit Checker(Media& media) : store_(media, {}) {}

  CheckReport run(const OnProgress& on_progress) {
    problems_ = recover(store_, {.threads = std::thread::hardware_concurrency(), .writes = false});
    const bool has_sound_index = problems_.empty();
    for (const uint64_t offset : kSuperblockOffsets) {
      if (from_bytes<Superblock>(store_.pool.media.data() + offset).is_intact()) continue;
      problems_.push_back("the pool's header at byte " + std::to_string(offset) +
                          " is damaged; the next start mends it from its copy");
    }
    name_accounts(store_);
    if (has_sound_index) open_tiers();
    for (const DamagedValue& value : find_damaged_values(store_, on_progress))
      problems_.push_back("the value of " + describe_key(value) + " is damaged, " + value.place);
    for (const uint32_t id : find_nameless_tenants(store_))
      problems_.push_back("the name of the tenant with id " + std::to_string(id) + " is lost");
    for (const uint64_t offset : store_.pool.segments.bit_corrector().offsets()) {
      problems_.push_back("a bit has flipped at byte " + std::to_string(offset) +
                          ", in a header or a key; the next start mends it");
    }
    if (problems_.size() > kMaxProblems) {
      const size_t more = problems_.size() - kMaxProblems;
      problems_.resize(kMaxProblems);
      problems_.push_back("and " + std::to_string(more) + " more");
    }
    return {std::move(problems_), store_.accounts.key_count(), store_.accounts.used_bytes(),
            store_.pool.superblock.version};
  }

 private:
  void open_tiers() {
    try {
      roster_.emplace(store_, TierRoster::last_chosen(store_), PoolFile::Access::kRead);
      roster_->open(OnDamage::kSkip);
      for (const std::string& directory : roster_->with_damaged_header()) {
        problems_.push_back("a header of the tier in " + directory +
                            " is damaged; the next start mends it from its copy");
      }
    } catch (const std::runtime_error& error) {
      problems_.emplace_back(error.what());
    }
  }

  Store store_;
  std::optional<TierRoster> roster_;
  std::vector<std::string> problems_;
};

}  // namespace

CheckReport check_pool(Media& media, const OnProgress& on_progress) {
  return Checker(media).run(on_progress);
}

}  // namespace nearstore
