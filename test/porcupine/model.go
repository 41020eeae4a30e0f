package main

import (
	"fmt"
	"strconv"

	"github.com/anishathalye/porcupine"
)

// operation is one request of a history, with what came of it.
type operation struct {
	Client   int    `json:"client"`
	Key      string `json:"key"`
	Kind     string `json:"kind"`
	Value    string `json:"value"`
	Expected string `json:"expected"`
	CallNs   int64  `json:"callNs"`
	// ReturnNs is nil when the outcome is unknown.
	ReturnNs *int64 `json:"returnNs"`
	// Reply is nil, a string, a bool or a float64.
	Reply any `json:"reply"`
}

// state is all that one key holds.
type state struct {
	exists bool
	value  string
}

func holding(value string) state {
	return state{exists: true, value: value}
}

func (s state) read() any {
	if !s.exists {
		return nil
	}
	return s.value
}

func setIf(condition bool, s state, value string) (state, any) {
	if condition {
		return holding(value), true
	}
	return s, false
}

// commands says, for each kind of operation, what a single server would hold and reply.
var commands = map[string]func(state, operation) (state, any){
	"get": func(s state, _ operation) (state, any) {
		return s, s.read()
	},
	"set": func(_ state, op operation) (state, any) {
		return holding(op.Value), true
	},
	"getset": func(s state, op operation) (state, any) {
		return holding(op.Value), s.read()
	},
	"del": func(s state, _ operation) (state, any) {
		return state{}, s.exists
	},
	"setnx": func(s state, op operation) (state, any) {
		return setIf(!s.exists, s, op.Value)
	},
	"setifeq": func(s state, op operation) (state, any) {
		return setIf(s == holding(op.Expected), s, op.Value)
	},
	"append": func(s state, op operation) (state, any) {
		return holding(s.value + op.Value), float64(len(s.value) + len(op.Value))
	},
	"incr": func(s state, _ operation) (state, any) {
		count, err := strconv.Atoi(s.value)
		if s.exists && err != nil {
			return s, "not a number"
		}
		return holding(strconv.Itoa(count + 1)), float64(count + 1)
	},
}

var keyModel = porcupine.Model{
	Init: func() any { return state{} },
	Step: func(before, input, _ any) (bool, any) {
		op := input.(operation)
		after, reply := commands[op.Kind](before.(state), op)
		return op.ReturnNs == nil || reply == op.Reply, after
	},
	DescribeOperation: func(input, _ any) string {
		op := input.(operation)
		if op.ReturnNs == nil {
			return fmt.Sprintf("%s %s %s -> unknown", op.Kind, op.Expected, op.Value)
		}
		return fmt.Sprintf("%s %s %s -> %v", op.Kind, op.Expected, op.Value, op.Reply)
	},
	DescribeState: func(s any) string { return fmt.Sprint(s.(state).read()) },
}
