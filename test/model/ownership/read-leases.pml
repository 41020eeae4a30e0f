/* A node that keeps a reply, and the owner's side of its lease. */

#define IS_IN_FORCE(g) (grants[g].owner == n && grants[g].owner_left > 0)
#define IS_REMEMBERED(g) (grants[g].owner == n && grants[g].is_remembered)
#define HIDES(g, ticket) \
  (IS_IN_FORCE(g) && grants[g].first_blocked != 0 && grants[g].first_blocked <= (ticket))
#define IS_RELEASED(ticket) \
  ((ticket) <= me.head && (NO_WAIT_FOR_RECALL || !(HIDES(0, ticket) || HIDES(1, ticket))))
#define HAS_GRANTS (IS_IN_FORCE(0) || IS_IN_FORCE(1))

/* With the ticket of a change, or with 0 for a handover. */
inline recall(ticket) {
  for (i : 0 .. MAX_GRANTS - 1) {
    WHEN(IS_IN_FORCE(i) || IS_REMEMBERED(i) && !NO_RECALL_OF_LAPSED, grants[i].is_recall_sent = true);
    WHEN(IS_IN_FORCE(i) && grants[i].first_blocked == 0, grants[i].first_blocked = ticket)
  }
}

#define CAN_ANSWER(g) \
  (grants[g].is_requested && !grants[g].is_granted && me.role == OWNER && me.lease_left > 0)
#define CAN_GRANT(g) (CAN_ANSWER(g) && (IS_RELEASED(me.last_change) || NO_REFUSAL_WHILE_PENDING))

inline grant(g) {
  grants[g].is_granted = true;
  grants[g].is_remembered = true;
  grants[g].owner = n;
  grants[g].value = records[me.head].value;
  grants[g].duration = (NO_GRANT_WITHIN_LEASE -> READ_LEASE : MIN(READ_LEASE, me.lease_left));
  grants[g].owner_left = grants[g].duration
}

/* A change that has been recalled already does not wait for it. */
inline renew() {
  grant(1);
  grants[1].is_renewal = true;
  grants[1].value = grants[0].value;
  grants[1].follows_recall = grants[0].is_recall_sent && !NO_RENEWAL_BEHIND_RECALL;
  WHEN(grants[0].is_recall_sent, grants[1].owner_left = 0)
}

#define this grants[g]

proctype Holder(byte g) {
end:
  do
  :: d_step { !this.is_requested && (g == 0 || grants[0].is_requested) -> this.is_requested = true }
  :: d_step {
      this.is_granted && !this.is_received &&
      (!this.follows_recall || grants[0].is_recall_answered) ->
      this.is_received = true;
      this.is_kept = !this.is_recall_answered || NO_OVERTAKING_RECALL;
      WHEN(this.is_renewal && !grants[0].is_kept, this.is_kept = false);
      WHEN(NO_GRANT_FROM_REQUEST, this.age = 0)
    }
  :: d_step {
      this.is_kept && this.age < this.duration ->
      CHECK(no_stale_read, this.value >= highest_told);
      tell(this.value)
    }
  :: d_step {
      this.is_recall_sent && !this.is_recall_answered ->
      this.is_kept = false;
      this.is_recall_answered = true
    }
  /* The answer reaches the owner. */
  :: d_step { this.is_recall_answered && this.owner_left > 0 -> this.owner_left = 0 }
  od
}
