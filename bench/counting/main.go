// Command counting prints a linearizable history of counters.
package main

import (
	"bufio"
	"flag"
	"fmt"
	"log"
	"math/rand"
	"os"
)

const (
	clients = 16
	keys    = 8
)

// A client is idle, has invoked an operation, or is about to learn its result.
type client struct {
	f, value    string
	key, amount int
	isApplied   bool
}

func main() {
	left := flag.Int("operations", 1000, "how many")
	adds := flag.Bool("adds", false, "add 1 to 5 and return nothing, in place of increments")
	flag.Parse()

	out, random := bufio.NewWriterSize(os.Stdout, 1<<20), rand.New(rand.NewSource(1))
	var all [clients]client
	var totals [keys]int
	for now, busy := 0, 0; *left > 0 || busy > 0; now += 1 + random.Intn(2000) {
		process := random.Intn(clients)
		c := &all[process]
		event := func(kind string) {
			fmt.Fprintf(out, `{"type":"%s","f":"%s","process":%d,"key":"k%d","value":%s,"time":%d}`+"\n", kind, c.f, process, c.key, c.value, now)
		}
		switch {
		case c.isApplied:
			event("ok")
			*c = client{}
			busy--
		case c.f != "":
			totals[c.key] += c.amount
			c.isApplied = true
			if c.f != "add" {
				c.value = fmt.Sprint(totals[c.key])
			}
		case *left > 0:
			*c = client{f: "read", value: "null", key: random.Intn(keys)}
			if isChange := random.Intn(2) == 0; isChange && *adds {
				c.f, c.amount = "add", 1+random.Intn(5)
				c.value = fmt.Sprint(c.amount)
			} else if isChange {
				c.f, c.amount = "increment", 1
			}
			event("invoke")
			*left--
			busy++
		}
	}
	if err := out.Flush(); err != nil {
		log.Fatal(err)
	}
}
