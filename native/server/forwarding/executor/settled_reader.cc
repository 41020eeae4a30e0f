#include "server/forwarding/executor/settled_reader.h"

namespace nearstore::forwarding {
namespace {

void stamp_key(PartitionContext& context, Call& call, HotReplies::Reading& reading) {
  call.transact([&] {
    const std::optional<Entry> entry = call.find(1);
    reading.deadline_ms = entry ? entry->deadline_ms : 0;
    reading.seen = context.writer()->stamps().see(call.keyspace().hash(call.text(1)));
  });
}

}  // namespace

SettledReader::Context* SettledReader::context_for(const Route& route) {
  if (last_ == nullptr || last_->route != route) {
    const auto known = contexts_.find(route);
    last_ = known == contexts_.end() ? nullptr : &known->second;
  }
  if (last_ != nullptr && last_->is_served()) return last_;
  if (std::exchange(last_, nullptr) != nullptr) contexts_.erase(route);
  const bool is_local = route.mode == Mode::kAnyHolder;
  shared::TermRef term = is_local ? nullptr : host_.partitions.term(route.partition);
  if (is_local ? !host_.partitions.serves_local_reads(route.partition) : !term) return nullptr;
  last_ = &contexts_.try_emplace(route, host_, tenant_, route, waiter_).first->second;
  if (term) last_->enter(std::move(term), {}, [] { return std::string_view(); });
  return last_;
}

// Asked after the read: a process can be paused, and a replica can be dropped.
bool SettledReader::is_settled(Context& context) {
  return context.term() != nullptr ? context.term()->is_settled(context.marks)
                                   : context.is_served();
}

bool SettledReader::read(const Route& route, const Command& command, Call& call,
                         resp::Replies& replies) {
  last_keyspace_ = nullptr;
  Context* context = context_for(route);
  if (context == nullptr) return false;
  context->marks = {};
  context->caller = &call.context;
  if (context->standing() != shared::Standing::kServed) return false;
  // Beside the system calls of a shallow pipeline, a look-up in the store costs nothing.
  const bool may_be_hot = call.lane == LaneId::kBatch && context->writer() != nullptr &&
                          command.has(Command::kLeasable) && call.count() == 2;
  if (!(may_be_hot ? read_hot(*context, command, call, replies)
                   : read_store(*context, command, call))) {
    return false;
  }
  last_keyspace_ = &context->keyspace();
  return true;
}

bool SettledReader::read_hot(Context& context, const Command& command, Call& call,
                             resp::Replies& replies) {
  HotReplies& hot = HotReplies::of_this_thread();
  const HotReplies::Read read(context.writer()->stamps(), command, replies.protocol(),
                              call.text(1));
  const HotReplies::Reply* kept = hot.find(read);
  if (kept != nullptr &&
      (kept->deadline_ms() == 0 || context.writer()->clock_ms() < kept->deadline_ms())) {
    if (!is_settled(context)) return false;
    replies.raw(kept->text());
    call.tally.bytes = kept->value_bytes();
    ++hot_streak_;
    return true;
  }
  if (!hot.note_miss(read)) return read_store(context, command, call);
  const ReplySink::Mark start = replies.mark();
  HotReplies::Reading reading = {};
  if (!read_store(context, command, call, &reading)) return false;
  reading.text = replies.text_since(start);
  reading.value_bytes = call.tally.bytes;
  hot.keep(read, reading);
  return true;
}

bool SettledReader::read_store(Context& context, const Command& command, Call& call,
                               HotReplies::Reading* reading) {
  hot_streak_ = 0;
  const ReplySink::Mark start = call.replies.mark();
  Call own{call.arguments, context, call.replies, call.transaction, call.lane, call.tally};
  bool is_answered = false;
  try {
    // First, so that a change between the two makes the stamp out of date, and not the reply.
    if (reading != nullptr) stamp_key(context, own, *reading);
    context.run(command, own);
    is_answered = is_settled(context);
  } catch (const shared::TermEnded&) {  // NOLINT(bugprone-empty-catch): the next owner answers.
  } catch (const Refusal& refusal) {
    // Another replica may be free of the damage.
    if (refusal.cause() != Refusal::Cause::kInputOutput && is_settled(context)) throw;
  }
  call.extra_cost += own.extra_cost;
  if (!is_answered) {
    call.replies.roll_back(start);
    return false;
  }
  call.tally = own.tally;
  call.tier = own.tier;
  return true;
}

}  // namespace nearstore::forwarding
