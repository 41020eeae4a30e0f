#define MAX_NODES 3
#define MAX_RECORDS 7
#define MAX_OFFSETS 8
#define MAX_WRITES 3
#define MAX_REQUESTS 2
#define MAX_STREAMS 3
#define MAX_GRANTS 2

/* Bounds. */
hidden byte NODES, RECORDS, WRITES, GRANTS, RESTARTS, DUPLICATES, HANDOVERS, REQUESTS, STREAMS;
/* Whether the condition of a request may fail. */
hidden byte CONDITIONS;
/* In ticks. The claimant waits just as long as a lease: the product's margin is for clock rates. */
hidden byte LEASE, READ_LEASE;

/* Rules that a search can leave out. */
hidden byte NO_CHAIN, NO_CLAIMANTS_WAIT, NO_WAIT_AFTER_RESTART, NO_CLAIM_NONCE, NO_LEASE_FROM_SEND;
hidden byte NO_CHECK_AFTER_READ, NO_PREDECESSORS_OFFSET, NO_STOP_BEFORE_HANDOVER;
hidden byte NO_RETRY_TABLE, NO_FENCING, NO_WAIT_FOR_PENDING;
hidden byte NO_GRANT_FROM_REQUEST, NO_OVERTAKING_RECALL, NO_GRANT_WITHIN_LEASE;
hidden byte NO_REFUSAL_WHILE_PENDING, NO_WAIT_FOR_RECALL, NO_RECALL_AT_HANDOVER;
hidden byte NO_RENEWAL_BEHIND_RECALL, NO_RECALL_OF_LAPSED;

/* Properties. */
hidden byte no_stale_read, no_lost_write, no_write_twice, no_denied_write;

/* Kinds of record, and roles. */
#define CLAIM 0
#define EFFECTS 1
#define HANDOVER 2
#define FOLLOWER 0
#define CLAIMANT 1
#define OWNER 2
#define LEAVING 3

/* The one key is a counter, and each write adds 1 unless its condition fails. A record's index
   stands for its epoch, sequence and checksum, and is also the ticket of its commit. */
typedef Record {
  unsigned kind : 2;
  unsigned writer : 2;
  unsigned previous : 3;
  /* The numbered request whose effects it holds, or 0. */
  unsigned request : 2;
  /* The counter and the retry table, as they are after it. */
  unsigned value : 2;
  unsigned highest_request : 2;
  /* Runs from when it was sent. */
  unsigned lease_left : 2;
  bool is_in_flight
};

/* A reply that an owner holds back. */
typedef Reply {
  bool is_held;
  bool is_lease_checked;
  unsigned ticket : 3;
  bool is_stale;
  unsigned request : 2;
  bool had_effect;
  /* From 1. It is 0 for a plain read. */
  unsigned stream_number : 2
};

typedef Stream {
  bool has_arrived;
  /* To the present term of that node, and not fenced. */
  bool is_bound;
  unsigned node : 2;
  bool is_accepted;
  /* The request that is on its way, or 0. */
  unsigned request : 2
};

typedef Node {
  unsigned role : 2;
  unsigned next_offset : 4;
  /* The last record that it knows to count, and the last that it has sent. */
  unsigned head : 3;
  unsigned tip : 3;
  unsigned last_change : 3;
  unsigned wait_left : 2;
  unsigned lease_left : 2;
  bool was_lease_checked_early;
  Reply reply
};

/* One read lease, from its request on. A message that has been sent can arrive at any later time,
   again and again, or never. Only a renewal keeps its place, behind a recall. */
typedef Grant {
  bool is_requested;
  /* At the owner. */
  bool is_granted;
  unsigned owner : 2;
  unsigned value : 2;
  unsigned duration : 2;
  unsigned owner_left : 2;
  unsigned first_blocked : 3;
  /* Until the term ends, and so also after the lease has lapsed. */
  bool is_remembered;
  bool is_recall_sent;
  /* Of the first grant. It has no value of its own. */
  bool is_renewal;
  bool follows_recall;
  /* At the holder. */
  unsigned age : 2;
  bool is_received;
  bool is_kept;
  bool is_recall_answered
};

/* Record 0 is the claim of node 0, which every node has just read. */
Record records[MAX_RECORDS + 1];
byte last_record;
byte log[MAX_OFFSETS];
byte log_end;
Node nodes[MAX_NODES];
Grant grants[MAX_GRANTS];
byte writes, restarts, duplicates, handovers;

/* The connection that resends. Its requests are numbered from 1. */
byte current_request = 1;
bool is_request_sent;
byte current_stream;
Stream streams[MAX_STREAMS];

/* What only the checks know. */
byte true_head;
byte highest_told;
bool has_counted[MAX_REQUESTS + 1];
bool was_denied[MAX_REQUESTS + 1];

#define me nodes[n]
#define CAN_SEND (last_record < RECORDS)
#define CONTINUES(record, head) (records[record].previous == (head))
