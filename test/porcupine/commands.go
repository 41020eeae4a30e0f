package main

import (
	"fmt"
	"math"
	"strconv"
	"time"
)

const (
	neverNs = int64(math.MaxInt64)
	// A partition's clock loses a record's delay at each change of owner, and makes up for it in
	// steps of up to 250 ms. So a key may go this much before its time, or after it.
	earlyExpiry = 300 * time.Millisecond
	lateExpiry  = time.Second
)

// command is what a request asks of one key.
type command struct {
	Kind     string `json:"kind"`
	Field    int    `json:"field"`
	Value    string `json:"value"`
	Expected string `json:"expected"`
	// TTLMs, unless it is 0, gives what the command writes a deadline.
	TTLMs int64 `json:"ttlMs"`
}

func (c command) String() string {
	return fmt.Sprintf("%d: %s %s %s", c.Field, c.Kind, c.Expected, c.Value)
}

// entry is all that one key holds.
type entry struct {
	exists bool
	value  string
	// Its deadline lies between these, since its write took effect between call and return.
	expires              bool
	earliestNs, latestNs int64
}

func holding(value string) entry {
	return entry{exists: true, value: value}
}

func (e entry) read() any {
	if !e.exists {
		return nil
	}
	return e.value
}

func (e entry) mayLiveAt(timeNs int64) bool {
	return !e.expires || timeNs <= e.latestNs
}

func (e entry) mayBeGoneAt(timeNs int64) bool {
	return e.expires && timeNs >= e.earliestNs
}

func setIf(condition bool, e entry, value string) (entry, any) {
	if condition {
		return holding(value), true
	}
	return e, false
}

// kinds says, for each kind of command, what a single server would hold and reply.
var kinds = map[string]func(entry, command) (entry, any){
	"get": func(e entry, _ command) (entry, any) {
		return e, e.read()
	},
	"set": func(_ entry, c command) (entry, any) {
		return holding(c.Value), true
	},
	"getset": func(e entry, c command) (entry, any) {
		return holding(c.Value), e.read()
	},
	"del": func(e entry, _ command) (entry, any) {
		return entry{}, e.exists
	},
	"setnx": func(e entry, c command) (entry, any) {
		return setIf(!e.exists, e, c.Value)
	},
	"setifeq": func(e entry, c command) (entry, any) {
		return setIf(e.exists && e.value == c.Expected, e, c.Value)
	},
	// What was read under WATCH, or "" for a missing key, is still there when EXEC runs.
	"watchedset": func(e entry, c command) (entry, any) {
		return setIf(e.value == c.Expected, e, c.Value)
	},
	"append": func(e entry, c command) (entry, any) {
		e.exists, e.value = true, e.value+c.Value
		return e, float64(len(e.value))
	},
	"incr": func(e entry, _ command) (entry, any) {
		count, err := strconv.Atoi(e.value)
		if e.exists && err != nil {
			return e, "not a number"
		}
		e.exists, e.value = true, strconv.Itoa(count+1)
		return e, float64(count + 1)
	},
}

func (c command) run(before entry, callNs, returnNs int64) (entry, any) {
	after, reply := kinds[c.Kind](before, c)
	if c.TTLMs == 0 || after == before || !after.exists {
		return after, reply
	}
	ttl := time.Duration(c.TTLMs) * time.Millisecond
	after.expires, after.earliestNs, after.latestNs = true, callNs+int64(ttl-earlyExpiry), neverNs
	if returnNs != neverNs {
		after.latestNs = returnNs + int64(ttl+lateExpiry)
	}
	return after, reply
}
