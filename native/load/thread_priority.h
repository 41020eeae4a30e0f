#ifndef NEARSTORE_LOAD_THREAD_PRIORITY_H_
#define NEARSTORE_LOAD_THREAD_PRIORITY_H_

namespace nearstore::load {

// Adds to the niceness of the calling thread alone.
void LowerThreadPriority(int niceness);

// Asks for the shortest time slice, so that the calling thread starts soon after it wakes instead
// of waiting milliseconds for a busy one to finish a turn. Its share of the CPU stays the same.
// Linux ignores the request before version 6.12.
void WakeThreadPromptly();

}  // namespace nearstore::load

#endif  // NEARSTORE_LOAD_THREAD_PRIORITY_H_
