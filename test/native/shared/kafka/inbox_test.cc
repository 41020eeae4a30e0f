#include "shared/kafka/reading/inbox.h"

#include <gtest/gtest.h>

#include <vector>

namespace nearstore::shared::kafka {
namespace {

constexpr size_t kInboxRecordBytes = 64 << 10;

class InboxTest : public testing::Test {
 protected:
  std::unique_ptr<Inbox> open() { return std::make_unique<Inbox>(all_, nobody_); }
  static Record record() { return {.value = std::string(kInboxRecordBytes, 'x')}; }
  static size_t fill(Inbox& inbox) {
    size_t count = 0;
    while (inbox.add(record()))
      ++count;
    return count;
  }

  Nobody nobody_;
  const std::shared_ptr<Inboxes> all_ = std::make_shared<Inboxes>();
};

TEST_F(InboxTest, StalledReadersHoldABoundedAmountAndStarveNone) {
  constexpr size_t kReaders = 512;
  std::vector<std::unique_ptr<Inbox>> inboxes;
  for (size_t index = 0; index < kReaders; ++index) {
    inboxes.push_back(open());
    EXPECT_GE(fill(*inboxes.back()), 1);
  }
  EXPECT_LE(all_->size_bytes, (64 << 20) + kReaders * record().size_bytes());

  Inbox& last = *inboxes.back();
  ASSERT_TRUE(last.take());
  EXPECT_TRUE(last.add(record()));

  for (const auto& inbox : inboxes)
    inbox->close();
  EXPECT_EQ(all_->size_bytes, 0);
}

TEST_F(InboxTest, AFullOneAsksForMoreOnlyWhenMostIsTaken) {
  const auto inbox = open();
  const size_t count = fill(*inbox);
  for (size_t taken = 0; taken < count / 2; ++taken)
    inbox->take();
  EXPECT_FALSE(inbox->has_room());
  EXPECT_FALSE(all_->have_changed);

  for (size_t taken = 0; taken < count / 3; ++taken)
    inbox->take();
  EXPECT_TRUE(inbox->has_room());
  EXPECT_TRUE(all_->have_changed);
}

TEST_F(InboxTest, TheEndShowsOnlyBehindTheLastRecord) {
  const auto inbox = open();
  inbox->add(record());
  inbox->publish({.is_at_end = true});
  EXPECT_FALSE(inbox->status().is_at_end);
  inbox->take();
  EXPECT_TRUE(inbox->status().is_at_end);

  inbox->add(record());
  inbox->take();
  EXPECT_FALSE(inbox->status().is_at_end);
}

}  // namespace
}  // namespace nearstore::shared::kafka
