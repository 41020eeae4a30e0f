/* One partition, from its log to its readers. See docs/internals/consistency-testing.md. */

#include "settings.pml"
#include "ownership/state.pml"
#include "ownership/log.pml"
#include "ownership/read-leases.pml"
#include "ownership/requests.pml"
#include "ownership/retries.pml"
#include "ownership/terms.pml"

#define COUNT_DOWN(timer) WHEN(timer > 0, timer--)

/* Every timer runs at one rate, and goes on while its process is paused. None is ever compared
   with another node's. */
proctype Clock() {
end:
  do
  :: d_step {
      for (i : 0 .. MAX_NODES - 1) {
        COUNT_DOWN(nodes[i].wait_left);
        COUNT_DOWN(nodes[i].lease_left)
      }
      for (i : 1 .. last_record) {
        COUNT_DOWN(records[i].lease_left)
      }
      for (i : 0 .. MAX_GRANTS - 1) {
        COUNT_DOWN(grants[i].owner_left);
        WHEN(grants[i].is_requested && grants[i].age < READ_LEASE, grants[i].age++)
      }
      skip
    }
  od
}

init {
  byte n, s;
  atomic {
    c_code {
      SET(NODES); SET(RECORDS); SET(WRITES); SET(GRANTS); SET(RESTARTS); SET(DUPLICATES);
      SET(HANDOVERS); SET(REQUESTS); SET(LEASE); SET(READ_LEASE);
      SET(NO_CHAIN); SET(NO_CLAIMANTS_WAIT); SET(NO_WAIT_AFTER_RESTART); SET(NO_CLAIM_NONCE);
      SET(NO_LEASE_FROM_SEND); SET(NO_CHECK_AFTER_READ); SET(NO_PREDECESSORS_OFFSET);
      SET(NO_STOP_BEFORE_HANDOVER); SET(NO_RETRY_TABLE); SET(NO_FENCING);
      SET(NO_WAIT_FOR_PENDING); SET(NO_GRANT_FROM_REQUEST); SET(NO_OVERTAKING_RECALL);
      SET(NO_GRANT_WITHIN_LEASE); SET(NO_REFUSAL_WHILE_PENDING); SET(NO_WAIT_FOR_RECALL);
      SET(NO_RECALL_AT_HANDOVER); SET(CONDITIONS);
      SET(NO_RENEWAL_BEHIND_RECALL); SET(NO_RECALL_OF_LAPSED); SET(STREAMS);
    };
    assert(NODES <= MAX_NODES && RECORDS <= MAX_RECORDS && RECORDS + DUPLICATES <= MAX_OFFSETS);
    assert(WRITES + REQUESTS <= MAX_WRITES && REQUESTS <= MAX_REQUESTS && GRANTS <= MAX_GRANTS);
    assert(STREAMS <= MAX_STREAMS);
    nodes[0].role = OWNER;
    nodes[0].lease_left = LEASE;
    for (n : 0 .. NODES - 1) {
      WHEN(n != 0, begin_wait());
      run Replica(n);
      run Executor(n);
      for (s : 0 .. STREAMS - 1) {
        run Channel(n, s)
      }
    }
    for (n : 1 .. RECORDS) {
      run Append(n)
    }
    for (n : 0 .. GRANTS - 1) {
      run Holder(n)
    }
    WHEN(STREAMS > 0, run Connection());
    run Clock()
  }
}
