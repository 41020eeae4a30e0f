// Checks that a history is linearizable, key by key. It reads a JSON array of operations from
// standard input and prints a JSON report. docs/internals/consistency-testing.md describes both.
package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"os"
	"sort"
	"time"

	"github.com/anishathalye/porcupine"
)

type report struct {
	Verdict       porcupine.CheckResult `json:"verdict"`
	Operations    int                   `json:"operations"`
	IllegalKeys   []string              `json:"illegalKeys"`
	UndecidedKeys []string              `json:"undecidedKeys"`
}

func validate(op operation) error {
	for _, command := range op.commands() {
		if kinds[command.Kind] == nil {
			return fmt.Errorf("no operation is called %q", command.Kind)
		}
		if command.Field < 0 || command.Field >= maxFields {
			return fmt.Errorf("%q has no field %d", op.Key, command.Field)
		}
	}
	if op.Client < 0 || op.Client >= maxClients {
		return fmt.Errorf("there is no client %d", op.Client)
	}
	if op.endNs() < op.CallNs {
		return fmt.Errorf("a %s of %q returns before its call", op.Kind, op.Key)
	}
	return nil
}

// numberTurns orders each pipeline's answered requests. One of unknown outcome may come at any time.
func numberTurns(history []operation) {
	type identity struct {
		key      string
		pipeline int
	}
	pipelines := map[identity][]*operation{}
	for index := range history {
		if op := &history[index]; op.Pipeline != 0 && op.ReturnNs != nil {
			id := identity{op.Key, op.Pipeline}
			pipelines[id] = append(pipelines[id], op)
		}
	}
	for _, requests := range pipelines {
		sort.Slice(requests, func(a, b int) bool { return requests[a].Position < requests[b].Position })
		for turn, op := range requests {
			op.turn, op.turns = uint8(turn), uint8(len(requests))
		}
	}
}

func groupByKey(history []operation) (map[string][]porcupine.Operation, error) {
	numberTurns(history)
	byKey := map[string][]porcupine.Operation{}
	for _, op := range history {
		if err := validate(op); err != nil {
			return nil, err
		}
		byKey[op.Key] = append(byKey[op.Key], porcupine.Operation{
			ClientId: op.Client, Input: op, Call: op.CallNs, Return: op.endNs(),
		})
	}
	return byKey, nil
}

func check(byKey map[string][]porcupine.Operation, timeout time.Duration) report {
	result := report{Verdict: porcupine.Ok, IllegalKeys: []string{}, UndecidedKeys: []string{}}
	for key, operations := range byKey {
		result.Operations += len(operations)
		switch porcupine.CheckOperationsTimeout(keyModel, operations, timeout) {
		case porcupine.Illegal:
			result.IllegalKeys = append(result.IllegalKeys, key)
		case porcupine.Unknown:
			result.UndecidedKeys = append(result.UndecidedKeys, key)
		}
	}
	sort.Strings(result.IllegalKeys)
	sort.Strings(result.UndecidedKeys)
	if len(result.IllegalKeys) > 0 {
		result.Verdict = porcupine.Illegal
	} else if len(result.UndecidedKeys) > 0 {
		result.Verdict = porcupine.Unknown
	}
	return result
}

func main() {
	timeout := flag.Duration("timeout", 2*time.Minute, "how long the search may take for one key")
	drawing := flag.String("draw", "", "an HTML file in which to draw the first illegal key")
	flag.Parse()
	log.SetFlags(0)

	var history []operation
	if err := json.NewDecoder(os.Stdin).Decode(&history); err != nil {
		log.Fatalf("cannot read the history: %v", err)
	}
	byKey, err := groupByKey(history)
	if err != nil {
		log.Fatal(err)
	}
	result := check(byKey, *timeout)
	if *drawing != "" && result.Verdict == porcupine.Illegal {
		_, info := porcupine.CheckOperationsVerbose(keyModel, byKey[result.IllegalKeys[0]], *timeout)
		if err := porcupine.VisualizePath(keyModel, info, *drawing); err != nil {
			log.Fatal(err)
		}
	}
	if err := json.NewEncoder(os.Stdout).Encode(result); err != nil {
		log.Fatal(err)
	}
}
