package main

import (
	"fmt"
	"reflect"
	"strings"

	"github.com/anishathalye/porcupine"
)

const (
	maxFields  = 4
	maxClients = 64
)

// operation is one request of a history, with what came of it.
type operation struct {
	command
	Client int `json:"client"`
	// Key names a few keys of the store that are checked together. Field chooses among them.
	Key string `json:"key"`
	// Steps are the commands of a transaction, whose reply is an array.
	Steps []command `json:"steps"`
	// Pipeline is not 0 for requests that a client sent together. Position orders them.
	Pipeline int   `json:"pipeline"`
	Position int   `json:"position"`
	CallNs   int64 `json:"callNs"`
	// ReturnNs is nil when the outcome is unknown.
	ReturnNs *int64 `json:"returnNs"`
	// Reply is nil, a string, a bool, a float64, or an array of those.
	Reply any `json:"reply"`

	// Among the answered requests of its pipeline: how many come before it, and how many there are.
	turn, turns uint8
}

func (op operation) commands() []command {
	if op.Kind == "transaction" {
		return op.Steps
	}
	return []command{op.command}
}

func (op operation) endNs() int64 {
	// An unknown outcome never returns. It may then take effect at any time after its call,
	// or after everything else, which nobody can tell from never.
	if op.ReturnNs == nil {
		return neverNs
	}
	return *op.ReturnNs
}

type state struct {
	fields [maxFields]entry
	// How far each client's pipeline has got.
	turns [maxClients]uint8
}

// afterExpiry gives each state that the operation may find, as the keys that it uses expire or not.
func afterExpiry(before state, op operation) []state {
	states := []state{before}
	for _, command := range op.commands() {
		var next []state
		for _, s := range states {
			found := s.fields[command.Field]
			if found.mayLiveAt(op.CallNs) {
				next = append(next, s)
			}
			if found.mayBeGoneAt(op.endNs()) {
				s.fields[command.Field] = entry{}
				next = append(next, s)
			}
		}
		states = next
	}
	return states
}

func run(s state, op operation) (state, any) {
	var replies []any
	for _, command := range op.commands() {
		after, reply := command.run(s.fields[command.Field], op.CallNs, op.endNs())
		s.fields[command.Field] = after
		replies = append(replies, reply)
	}
	if op.Kind == "transaction" {
		return s, replies
	}
	return s, replies[0]
}

func step(current, input, _ any) []any {
	before, op := current.(state), input.(operation)
	if op.turns > 0 {
		if before.turns[op.Client] != op.turn {
			return nil
		}
		before.turns[op.Client] = (op.turn + 1) % op.turns
	}
	var possible []any
	for _, found := range afterExpiry(before, op) {
		if after, reply := run(found, op); op.ReturnNs == nil || reflect.DeepEqual(reply, op.Reply) {
			possible = append(possible, after)
		}
	}
	return possible
}

func describeOperation(input, _ any) string {
	op := input.(operation)
	var texts []string
	for _, command := range op.commands() {
		texts = append(texts, command.String())
	}
	if op.ReturnNs == nil {
		return strings.Join(texts, ", ") + " -> unknown"
	}
	return fmt.Sprintf("%s -> %v", strings.Join(texts, ", "), op.Reply)
}

func describeState(s any) string {
	var values []any
	for _, field := range s.(state).fields {
		values = append(values, field.read())
	}
	return fmt.Sprint(values)
}

var keyModel = (&porcupine.NondeterministicModel{
	Init:              func() []any { return []any{state{}} },
	Step:              step,
	DescribeOperation: describeOperation,
	DescribeState:     describeState,
}).ToModel()
