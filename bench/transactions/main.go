// Transactions prints a synthetic JSON Lines history of transactions over lists, of a store whose behaviour is known.
//
// A transaction takes effect at a random moment between its invocation and its completion, so the history is strictly
// serializable unless -lag or -tangle is given.
package main

import (
	"bufio"
	"flag"
	"log"
	"math/rand"
	"os"
	"sort"
	"strconv"
)

const (
	clients      = 16
	liveLists    = 8
	mostSteps    = 4
	mostElements = 32
	replicaShare = 2.0 / 3 // of the transactions that only read
	meanLegNs    = 100_000 // from the client to the store, and as long back
	tangleLag    = 40
	plantEvery   = 20_000
)

var (
	transactions = flag.Int("transactions", 1000, "how many transactions")
	lag          = flag.Int("lag", 0, "how many transactions the replicas are behind")
	tangle       = flag.Bool("tangle", false, "let each read see an old state of its own, and plant some G0 and G1c")
)

type list struct {
	name      int
	promised  int   // appends that have been invoked
	elements  []int // in the order in which they were applied
	appliedAt []int // for each, how many transactions had been applied before
}

type step struct {
	list    *list
	element int // 0 for a read
	read    []int
}

type client struct {
	process int
	phase   int // 0 idle, 1 sent, 2 applied
	due     int64
	steps   []step
}

func printEvent(out *bufio.Writer, kind string, c *client) {
	line := append(append(out.AvailableBuffer(), `{"type":"`...), kind...)
	line = strconv.AppendInt(append(line, `","f":"txn","process":`...), int64(c.process), 10)
	line = append(line, `,"value":[`...)
	for _, s := range c.steps {
		if s.element > 0 {
			line = strconv.AppendInt(append(line, `["append",`...), int64(s.list.name), 10)
			line = append(strconv.AppendInt(append(line, ','), int64(s.element), 10), "],"...)
			continue
		}
		line = strconv.AppendInt(append(line, `["r",`...), int64(s.list.name), 10)
		if kind == "invoke" {
			line = append(line, ",null],"...)
			continue
		}
		line = append(line, ",["...)
		for place, element := range s.read {
			if place > 0 {
				line = append(line, ',')
			}
			line = strconv.AppendInt(line, int64(element), 10)
		}
		line = append(line, "]],"...)
	}
	line = strconv.AppendInt(append(line[:len(line)-1], `],"time":`...), c.due, 10)
	// An error stays in the writer, and Flush reports it.
	_, _ = out.Write(append(line, "}\n"...))
}

// apply takes the steps. Each read sees its list as it was when asOf() transactions had been applied.
func apply(c *client, applied int, asOf func() int) {
	for place := range c.steps {
		s := &c.steps[place]
		l := s.list
		if s.element > 0 {
			l.elements, l.appliedAt = append(l.elements, s.element), append(l.appliedAt, applied)
		} else if n := len(l.appliedAt); n > 0 && l.appliedAt[n-1] == applied {
			s.read = l.elements
		} else {
			s.read = l.elements[:sort.SearchInts(l.appliedAt, asOf())]
		}
	}
}

// plant makes two transactions that each append to a fresh list before the other does, and a third that shows it; and
// two more that each read the other's append. Each also misses what a live list has, and appends to it.
func plant(out *bufio.Writer, now int64, applied int, fresh func() *list, live func() *list) {
	x, y, z, w := fresh(), fresh(), fresh(), fresh()
	for number, steps := range [][]step{
		{{list: x, element: 1}, {list: y, element: 2}},
		{{list: x, element: 2}, {list: y, element: 1}},
		{{list: x, read: []int{1, 2}}, {list: y, read: []int{1, 2}}},
		{{list: z, element: 1}, {list: w, read: []int{1}}},
		{{list: w, element: 1}, {list: z, read: []int{1}}},
	} {
		l := live()
		l.promised++
		l.elements, l.appliedAt = append(l.elements, l.promised), append(l.appliedAt, applied+number)
		c := &client{process: clients + number, due: now, steps: append(steps, step{list: l}, step{list: l, element: l.promised})}
		printEvent(out, "invoke", c)
		printEvent(out, "ok", c)
	}
}

func simulate(out *bufio.Writer) {
	random := rand.New(rand.NewSource(1))
	var made, invoked, applied int
	var now int64
	fresh := func() *list {
		made++
		return &list{name: made}
	}
	lists := make([]*list, liveLists)
	live := func() *list {
		slot := random.Intn(liveLists)
		if lists[slot] == nil || lists[slot].promised == mostElements {
			lists[slot] = fresh()
		}
		return lists[slot]
	}
	var waiting []*client
	for process := 0; process < clients; process++ {
		waiting = append(waiting, &client{process: process, due: int64(process)})
	}

	for len(waiting) > 0 {
		first := 0
		for place, c := range waiting {
			if c.due < waiting[first].due {
				first = place
			}
		}
		c := waiting[first]
		pause := float64(meanLegNs)
		switch c.phase {
		case 0:
			if invoked == *transactions {
				waiting = append(waiting[:first], waiting[first+1:]...)
				continue
			}
			invoked++
			c.steps = make([]step, 1+random.Intn(mostSteps))
			for place := range c.steps {
				c.steps[place].list = live()
				if l := c.steps[place].list; random.Intn(2) == 0 {
					l.promised++
					c.steps[place].element = l.promised
				}
			}
			printEvent(out, "invoke", c)
		case 1:
			atReplica := random.Float64() < replicaShare
			for _, s := range c.steps {
				atReplica = atReplica && s.element == 0
			}
			apply(c, applied, func() int {
				if *tangle {
					return applied - random.Intn(tangleLag)
				} else if atReplica {
					return applied - *lag
				}
				return applied
			})
			applied++
			if *tangle && applied%plantEvery == plantEvery/2 {
				plant(out, c.due, applied, fresh, live)
				applied += 5
			}
		case 2:
			printEvent(out, "ok", c)
			pause /= 10
		}
		c.phase, c.due = (c.phase+1)%3, c.due+1+int64(pause*(1+random.ExpFloat64())/2)
		if c.due > now {
			now = c.due
		}
	}
	if *tangle {
		// It sees the last lists and misses the first, which closes a cycle through nearly everything.
		c := &client{due: now}
		for slot, l := range lists {
			c.steps = append(c.steps, step{list: l, read: l.elements}, step{list: &list{name: slot + 1}})
		}
		printEvent(out, "invoke", c)
		printEvent(out, "ok", c)
	}
}

func main() {
	flag.Parse()
	if *transactions < 1 || *lag < 0 {
		log.Fatal("-transactions must be positive, and -lag must not be negative")
	}
	out := bufio.NewWriterSize(os.Stdout, 1<<20)
	simulate(out)
	if err := out.Flush(); err != nil {
		log.Fatal(err)
	}
}
