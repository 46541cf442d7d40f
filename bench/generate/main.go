// Generate prints a synthetic JSON Lines history of a store whose behaviour is known.
//
// Each client sends one operation after another. An operation takes effect at a random moment between its
// invocation and its completion, so the history is linearizable unless -lag or -stale-read is given.
package main

import (
	"bufio"
	"container/heap"
	"flag"
	"log"
	"math/rand"
	"os"
	"strconv"
)

const (
	writeShare   = 0.3
	replicaShare = 2.0 / 3 // of reads: a primary and two replicas
	meanLegNs    = 100_000 // from the client to the store, and as long back
	meanPauseNs  = 10_000  // between a client's operations
)

var (
	operations = flag.Int("operations", 1000, "how many operations")
	keys       = flag.Int("keys", 1, "how many keys")
	clients    = flag.Int("clients", 16, "how many clients")
	lag        = flag.Int("lag", 0, "how many operations on a key its replicas are behind")
	staleRead  = flag.Bool("stale-read", false, "end with one read of the first value written")
	casPercent = flag.Int("cas", 0, "how many operations in 100 are compare-and-sets, in place of writes")
	deletes    = flag.Int("deletes", 0, "how many operations in 100 write null, in place of other values")
	retire     = flag.Int("retire", 0, "after how many operations a key is replaced by a fresh one")
	seed       = flag.Int64("seed", 1, "seed of every random choice")
)

type phase int

const (
	idle phase = iota
	sent
	applied
)

type client struct {
	process int
	phase   phase
	due     int64 // when its next phase begins
	key     *register
	isWrite bool
	value   int64 // 0 is null
	// A compare-and-set is a write that fails unless it finds what it expects.
	isCas    bool
	expected int64
	failed   bool
}

// agenda is a heap of clients by due time.
type agenda []*client

func (a agenda) Len() int           { return len(a) }
func (a agenda) Less(i, j int) bool { return a[i].due < a[j].due }
func (a agenda) Swap(i, j int)      { a[i], a[j] = a[j], a[i] }
func (a *agenda) Push(c any)        { *a = append(*a, c.(*client)) }
func (a *agenda) Pop() any {
	last := (*a)[len(*a)-1]
	*a = (*a)[:len(*a)-1]
	return last
}

type register struct {
	number int
	uses   int
	value  int64
	first  int64
	past   []int64 // a ring of its value after each of the last lag+1 operations
	next   int
}

func (r *register) apply(c *client, atReplica bool) {
	c.failed = c.isCas && c.expected != r.value
	if c.isWrite && !c.failed {
		r.value = c.value
		if r.first == 0 {
			r.first = c.value
		}
	}
	r.past[r.next] = r.value
	r.next = (r.next + 1) % len(r.past)
	if !c.isWrite {
		c.value = r.value
		if atReplica {
			c.value = r.past[r.next]
		}
	}
}

func appendLiteral(line []byte, value int64) []byte {
	if value == 0 {
		return append(line, "null"...)
	}
	return strconv.AppendInt(line, value, 10)
}

// printEvent does without fmt, which would take minutes for a hundred million operations.
func printEvent(out *bufio.Writer, kind string, c *client) {
	function := "read"
	if c.isCas {
		function = "cas"
	} else if c.isWrite {
		function = "write"
	}
	line := append(append(out.AvailableBuffer(), `{"type":"`...), kind...)
	line = append(append(line, `","f":"`...), function...)
	line = strconv.AppendInt(append(line, `","process":`...), int64(c.process), 10)
	line = strconv.AppendInt(append(line, `,"key":"k`...), int64(c.key.number), 10)
	line = append(line, `","value":`...)
	if c.isCas {
		line = append(appendLiteral(append(line, '['), c.expected), ',')
		line = append(appendLiteral(line, c.value), ']')
	} else {
		line = appendLiteral(line, c.value)
	}
	line = strconv.AppendInt(append(line, `,"time":`...), c.due, 10)
	// An error stays in the writer, and Flush reports it.
	_, _ = out.Write(append(line, "}\n"...))
}

func simulate(out *bufio.Writer) {
	random := rand.New(rand.NewSource(*seed))
	delay := func(mean float64) int64 { return 1 + int64(mean*(1+random.ExpFloat64())/2) }
	var made int
	fresh := func() *register {
		made++
		return &register{number: made - 1, past: make([]int64, *lag+1)}
	}
	registers := make([]*register, *keys)
	for key := range registers {
		registers[key] = fresh()
	}
	waiting := &agenda{}
	for process := 0; process < *clients; process++ {
		heap.Push(waiting, &client{process: process, due: delay(meanLegNs)})
	}

	var invoked int
	var now int64
	for waiting.Len() > 0 {
		c := heap.Pop(waiting).(*client)
		now = c.due
		switch c.phase {
		case idle:
			if invoked == *operations {
				continue
			}
			invoked++
			key, roll := random.Intn(*keys), random.Float64()
			if *retire > 0 && registers[key].uses == *retire {
				registers[key] = fresh()
			}
			registers[key].uses++
			c.key, c.isWrite, c.value = registers[key], roll < writeShare, 0
			c.isCas, c.expected = c.isWrite && roll*100 < float64(*casPercent), registers[key].value
			if isDelete := !c.isCas && roll*100 < float64(*casPercent+*deletes); c.isWrite && !isDelete {
				c.value = int64(invoked)
			}
			printEvent(out, "invoke", c)
			c.phase, c.due = sent, now+delay(meanLegNs)
		case sent:
			c.key.apply(c, random.Float64() < replicaShare)
			c.phase, c.due = applied, now+delay(meanLegNs)
		case applied:
			if c.failed {
				printEvent(out, "fail", c)
			} else {
				printEvent(out, "ok", c)
			}
			c.phase, c.due = idle, now+delay(meanPauseNs)
		}
		heap.Push(waiting, c)
	}
	if *staleRead {
		printEvent(out, "invoke", &client{due: now + 1, key: registers[0]})
		printEvent(out, "ok", &client{due: now + 2, key: registers[0], value: registers[0].first})
	}
}

func main() {
	flag.Parse()
	if *keys < 1 || *clients < 1 || *operations < 1 || *lag < 0 {
		log.Fatal("-operations, -keys and -clients must be positive, and -lag must not be negative")
	}
	out := bufio.NewWriterSize(os.Stdout, 1<<20)
	simulate(out)
	if err := out.Flush(); err != nil {
		log.Fatal(err)
	}
}
