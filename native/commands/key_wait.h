#pragma once

#include <list>

#include "scheduler/alarms.h"
#include "store/index/key_observer.h"

namespace nearstore {

// A blocked command's places in the wait lists of its keys. It keeps them until it ends, however
// often it is woken in vain.
struct KeyWait {
  KeyWait(Alarms& clock, Waiter& woken, int64_t ends_ns)
      : alarms(clock), waiter(woken), deadline_ns(ends_ns) {}
  KeyWait(const KeyWait&) = delete;
  KeyWait& operator=(const KeyWait&) = delete;
  ~KeyWait() { alarms.cancel(deadline_ns, waiter); }

  Alarms& alarms;
  Waiter& waiter;
  const int64_t deadline_ns;
  std::list<KeyObserver> places;
};

}  // namespace nearstore
