// Porcupine checks register histories with the Porcupine library, as the peer in disorder's benchmarks.
//
// For each file it prints one line of JSON with the verdict (null if a limit was reached first) and the time
// spent in the library alone.
package main

import (
	"encoding/json"
	"flag"
	"log"
	"os"
	"runtime/metrics"
	"time"

	"github.com/anishathalye/porcupine"
)

var (
	timeLimit   = flag.Duration("time-limit", time.Minute, "how long to check one file")
	memoryLimit = flag.Uint64("memory-limit", 6<<30, "bytes at which to give up")
)

type result struct {
	Linearizable *bool   `json:"linearizable"`
	CheckSeconds float64 `json:"check_seconds"`
}

var registers = porcupine.Model{
	Partition: byKey,
	Init:      func() any { return null },
	Hash:      func(state any) uint64 { return uint64(state.(int64)) },
	Step: func(state, input, _ any) (bool, any) {
		switch op := input.(*operation); {
		case op.function == "read":
			return state.(int64) == op.value, state
		case op.function == "cas" && state.(int64) != op.expected:
			return op.unknown, state
		default:
			return true, op.value
		}
	},
}

func byKey(history []porcupine.Operation) [][]porcupine.Operation {
	var partitions [][]porcupine.Operation
	indexOf := map[string]int{}
	for _, op := range history {
		key := op.Input.(*operation).key
		index, known := indexOf[key]
		if !known {
			index, indexOf[key] = len(partitions), len(partitions)
			partitions = append(partitions, nil)
		}
		partitions[index] = append(partitions[index], op)
	}
	return partitions
}

func check(history []porcupine.Operation) result {
	began := time.Now()
	verdicts := make(chan porcupine.CheckResult, 1)
	go func() { verdicts <- porcupine.CheckOperationsTimeout(registers, history, *timeLimit) }()

	memory := []metrics.Sample{{Name: "/memory/classes/total:bytes"}}
	ticker := time.NewTicker(100 * time.Millisecond)
	defer ticker.Stop()
	for {
		select {
		case verdict := <-verdicts:
			if verdict == porcupine.Unknown {
				return result{nil, time.Since(began).Seconds()}
			}
			linearizable := verdict == porcupine.Ok
			return result{&linearizable, time.Since(began).Seconds()}
		case <-ticker.C:
			if metrics.Read(memory); memory[0].Value.Uint64() > *memoryLimit {
				return result{nil, time.Since(began).Seconds()}
			}
		}
	}
}

func main() {
	flag.Parse()
	for _, path := range flag.Args() {
		history, err := readHistory(path)
		if err != nil {
			log.Fatalf("%s: %v", path, err)
		}
		result := check(history)
		if err := json.NewEncoder(os.Stdout).Encode(result); err != nil {
			log.Fatal(err)
		}
		if result.Linearizable == nil {
			return // The abandoned search would slow the next one down.
		}
	}
}
