package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"

	"github.com/anishathalye/porcupine"
)

const null int64 = math.MinInt64

type operation struct {
	function string
	key      string
	value    int64
	expected int64
	unknown  bool
}

type event struct {
	Type     string `json:"type"`
	Function string `json:"f"`
	Process  int    `json:"process"`
	Key      string `json:"key"`
	Value    int64  `json:"value"`
	Time     int64  `json:"time"`
	expected int64
}

// readHistory reads disorder's JSON Lines or, from a .log file, the lines of an early Jepsen. Like disorder,
// it drops what failed, and lets what is unknown take effect at any later time.
func readHistory(path string) ([]porcupine.Operation, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	parse := func(line []byte, e *event) error { return json.Unmarshal(line, e) }
	if strings.HasSuffix(path, ".log") {
		parse = parseLogLine
	}

	var history []porcupine.Operation
	add := func(invocation, completion event) {
		op := &operation{invocation.Function, invocation.Key, invocation.Value, invocation.expected, false}
		switch {
		case completion.Type == "ok" && op.function == "read":
			op.value = completion.Value
		case completion.Type == "fail" || op.function == "read":
			return
		case completion.Type != "ok":
			op.unknown, completion.Time = true, math.MaxInt64
		}
		history = append(history, porcupine.Operation{Input: op, Call: invocation.Time, Return: completion.Time})
	}

	inFlight := map[int]event{}
	lines := bufio.NewScanner(bufio.NewReaderSize(file, 1<<16))
	for number := int64(1); lines.Scan(); number++ {
		e := event{Value: null, Time: number}
		if err := parse(lines.Bytes(), &e); err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
		if e.Type == "invoke" {
			inFlight[e.Process] = e
		} else if invocation, found := inFlight[e.Process]; found {
			delete(inFlight, e.Process)
			add(invocation, e)
		}
	}
	for _, invocation := range inFlight {
		add(invocation, event{})
	}
	return history, lines.Err()
}

// parseLogLine reads, for example, "INFO  jepsen.util - 3 :invoke :cas [1 4]".
func parseLogLine(line []byte, e *event) (err error) {
	words := strings.FieldsFunc(string(line), func(r rune) bool { return strings.ContainsRune(" \t[]:", r) })
	if len(words) < 7 {
		return nil
	}
	number := func(word string) int64 {
		if value, err := strconv.ParseInt(word, 10, 64); err == nil {
			return value
		}
		return null
	}
	e.Type, e.Function, e.expected, e.Value = words[4], words[5], number(words[6]), number(words[len(words)-1])
	e.Process, err = strconv.Atoi(words[3])
	return err
}
