#include "server/forwarding/routing/switchboard.h"

namespace nearstore::forwarding {

using shared::LinkRef;
using shared::Service;

Switchboard::Switchboard(Host& host, shared::Peers& peers) : host_(host), peers_(peers) {
  peers.serve(Service::kRequests, requests_);
  peers.serve(Service::kReplies, replies_);
}

StreamRef Switchboard::open(const std::string& node, const Opening& opening, Waiter& waiter) {
  const uint64_t id = ++last_stream_id_;
  const LaneId lane = opening.route.lane;
  const LinkRef link = node == host_.node ? nullptr : peers_.link_to(node, lane);
  auto stream = std::make_shared<Stream>(id, lane, Service::kRequests, link);
  stream->set_waiter(&waiter);
  if (!link) {
    const auto other_end = std::make_shared<Stream>(id, lane, Service::kReplies, nullptr);
    Stream::join(stream, other_end);
    start_executor(opening, other_end);
    return stream;
  }
  {
    const std::lock_guard guard(lock_);
    origin_ends_[id] = stream;
  }
  stream->send(FrameHeader::Type::kOpen, 0, opening.encode());
  // It may have closed before the stream was listed.
  if (!link->is_open()) stream->lose();
  return stream;
}

void Switchboard::forget(const Stream& stream) {
  const std::lock_guard guard(lock_);
  origin_ends_.erase(stream.id());
}

void Switchboard::Handler::on_frame(const LinkRef& link, std::string_view frame) {
  WireReader reader(frame);
  const FrameHeader header = FrameHeader::take(reader);
  (board.*take)(link, header, reader.rest());
}

void Switchboard::take_request(const LinkRef& link, const FrameHeader& header,
                               std::string_view rest) {
  if (header.type == FrameHeader::Type::kOpen) {
    Opening opening = Opening::decode(rest);
    const LaneId lane = opening.route.lane;
    return start_executor(std::move(opening),
                          std::make_shared<Stream>(header.stream, lane, Service::kReplies, link));
  }
  std::unique_lock guard(lock_);
  const auto found = executors_.find({link.get(), header.stream});
  // Its executor has ended, and has said so.
  if (found == executors_.end()) return;
  const std::shared_ptr<Executor> executor = found->second;
  guard.unlock();
  executor->stream().receive(header, rest);
}

void Switchboard::take_reply(const LinkRef& link, const FrameHeader& header,
                             std::string_view rest) {
  std::unique_lock guard(lock_);
  const auto found = origin_ends_.find(header.stream);
  if (found == origin_ends_.end() || found->second->link() != link) return;
  const StreamRef stream = found->second;
  guard.unlock();
  stream->receive(header, rest);
}

void Switchboard::start_executor(Opening opening, const StreamRef& stream) {
  if (opening.route.partition >= host_.partition_count) throw WireError("an unknown partition");
  const auto decline = [&](const Ending& ending) {
    stream->send(FrameHeader::Type::kClose, 0, ending.encode());
  };
  Tenant* tenant = nullptr;
  try {
    tenant = &host_.engine.tenants().named(opening.tenant);
  } catch (const Refusal& refusal) {
    return decline({Ending::Reason::kRefused, refusal.what(), refusal.cause()});
  }
  const ExecutorKey key{stream->link().get(), stream->id()};
  const auto executor = std::make_shared<Executor>(host_, *tenant, std::move(opening), stream,
                                                   [this, key] { end_executor(key); });
  std::unique_lock guard(lock_);
  if (is_draining_) {
    guard.unlock();
    return decline({Ending::Reason::kNotHere, "the sidecar is stopping"});
  }
  if (!executors_.try_emplace(key, executor).second) throw WireError("one stream twice");
  guard.unlock();
  executor->start();
}

void Switchboard::end_executor(const ExecutorKey& key) {
  const std::lock_guard guard(lock_);
  executors_.erase(key);
  if (is_draining_ && executors_.empty()) emptied_.notify_all();
}

void Switchboard::lose_streams_of(const shared::Link& link) {
  std::vector<StreamRef> lost;
  std::unique_lock guard(lock_);
  for (const auto& [id, stream] : origin_ends_) {
    if (stream->link().get() == &link) lost.push_back(stream);
  }
  for (auto each = executors_.lower_bound({&link, 0});
       each != executors_.end() && each->first.first == &link; ++each) {
    lost.emplace_back(each->second, &each->second->stream());
  }
  guard.unlock();
  for (const StreamRef& stream : lost)
    stream->lose();
}

void Switchboard::drain(int64_t timeout_ns) {
  std::unique_lock guard(lock_);
  is_draining_ = true;
  for (const auto& [key, executor] : executors_)
    executor->retire();
  emptied_.wait_for(guard, std::chrono::nanoseconds(timeout_ns),
                    [&] { return executors_.empty(); });
}

}  // namespace nearstore::forwarding
